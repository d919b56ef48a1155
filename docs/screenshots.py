"""Make the guide's screenshots from the demo. It needs Chromium.

python -m docs.screenshots
"""

import subprocess
import sys
from pathlib import Path

from tests.browsing import click, drag, press, signed_in

FOLDER = Path(__file__).with_name("images")


def take(site: str, user: str, password: str) -> None:
    with signed_in(site, user, password) as page:

        def shoot(name: str) -> None:
            page.wait_for_load_state("networkidle")
            page.screenshot(path=FOLDER / f"{name}.png")

        shoot("home")
        page.goto("/admin/qc/finding/?variable=air_temperature&rule=S3&flag__exact=3")
        press(page, "n")
        shoot("case")
        click(page, "text=Whole chart")
        click(page, ".aforo-links >> text=month")
        drag(page, 0.55, 0.7)
        shoot("chart")
        page.goto("/admin/qc/finding/")
        shoot("queue")


if __name__ == "__main__":
    command = [Path(sys.executable).with_name("aforo"), "demo", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        try:
            said = (line.split() for line in demo.stdout or ())
            address, name, secret = (
                next(words[1] for words in said if words[:1] == [f"{label}:"])
                for label in ("Address", "User", "Password")
            )
            take(address.removesuffix("/admin/"), name, secret)
        finally:
            demo.terminate()
