"""Timing whole commands."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

AFORO = Path(sys.executable).with_name("aforo")


def environment_for(home: Path) -> dict[str, str]:
    environment = {k: v for k, v in os.environ.items() if not k.startswith("AFORO_")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed Aforo is compiled already.
    return environment | {"AFORO_HOME": str(home)}


@contextmanager
def empty_installation() -> Iterator[Callable[..., float]]:
    """Gives a function that runs a command there, and says how many seconds it took."""
    with tempfile.TemporaryDirectory() as home:

        def seconds(*arguments: object) -> float:
            began = time.perf_counter()
            command = [str(each) for each in (AFORO, *arguments)]
            subprocess.run(command, env=environment_for(Path(home)), check=True)
            return time.perf_counter() - began

        yield seconds
