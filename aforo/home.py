"""The folder that holds an installation's state."""

import os
import secrets
import tempfile
from pathlib import Path

import platformdirs


class SetupError(Exception):
    """The installation cannot be used. The message names the cause and the remedy."""


def home_folder() -> Path:
    named = os.environ.get("AFORO_HOME") or platformdirs.user_data_dir("aforo")
    return Path(named).expanduser().resolve()


def create_home(home: Path) -> None:
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        key_file = home / "secret-key"
        if not key_file.exists():
            _write_once(key_file, secrets.token_urlsafe(50))
    except OSError as error:
        raise SetupError(
            f"Aforo cannot keep its data in {home}: {error.strerror}. "
            "Set AFORO_HOME to a folder that you can write to."
        ) from error


def secret_key(home: Path) -> str:
    """The installation's key. Before there is an installation, a throwaway one."""
    try:
        return (home / "secret-key").read_text()
    except OSError:
        return secrets.token_urlsafe(50)


def _write_once(path: Path, text: str) -> None:
    """Commands that start together must all end up with the same, complete file."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
        draft.write(text)
        draft.flush()
        os.fsync(draft.fileno())  # Or a power cut could leave an empty key.
        try:
            os.link(draft.name, path)
        except FileExistsError:
            return
