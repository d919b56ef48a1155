"""Build the wheel, install it apart from the checkout, and see that it is whole and works."""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_VISIT = """
import pathlib, sys
from django.conf import settings
from django.contrib.auth.models import User
from django.test import Client

client = Client(headers={"Host": "localhost", "Accept-Language": "es"})
client.force_login(User.objects.create_superuser("visitor"))
page = client.get("/admin/").content.decode()
assert "Cola de revisión" in page, f"The home page is not in Spanish:\\n{page[:500]}"
assert client.get("/static/aforo/admin.css").status_code == 200, "A static file is not served."
places = {pathlib.Path(sys.modules[app].__file__).parents[1] for app in settings.AFORO_APPS}
assert places == {pathlib.Path("installed").resolve()}, f"Aforo was imported from {places}."
"""


def pip(*arguments: object) -> None:
    quiet = ("--quiet", "--disable-pip-version-check", "--no-deps")
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments), *quiet], check=True)


def check(folder: Path) -> None:
    unignored = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    listing = subprocess.check_output(unignored, cwd=ROOT, text=True)
    tracked = [Path(name) for name in listing.split("\0") if (ROOT / name).is_file()]
    source, installed = folder / "source", folder / "installed"
    for path in tracked:  # A copy, since an old build's leftovers could hide what is missing.
        (source / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / path, source / path)
    pip("wheel", source, "--wheel-dir", folder)
    pip("install", *folder.glob("*.whl"), "--target", installed, "--no-compile")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    apps = project["tool"]["importlinter"]["root_packages"]
    needed = [path for path in tracked if path.parts[0] in apps and path.suffix != ".po"]
    if missing := [str(path) for path in needed if not (installed / path).is_file()]:
        sys.exit("The wheel lacks:\n  " + "\n  ".join(missing))

    environment = {k: v for k, v in os.environ.items() if not k.startswith("AFORO_")}
    environment |= {"PYTHONPATH": str(installed), "AFORO_HOME": str(folder / "home")}
    command = [installed / "bin" / "aforo", "shell", "-v0", "-c", f"exec({_VISIT!r}, {{}})"]
    if subprocess.run(command, cwd=folder, env=environment).returncode:
        sys.exit("Aforo does not work when installed from the wheel.")
    print(f"The wheel holds all {len(needed)} files, and serves a page in Spanish.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        check(Path(temporary))
