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


@contextmanager
def empty_installation() -> Iterator[Callable[..., float]]:
    """Gives a function that runs a command there, and says how many seconds it took."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("AFORO_")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed Aforo is compiled already.
    with tempfile.TemporaryDirectory() as home:

        def seconds(*arguments: object) -> float:
            began = time.perf_counter()
            command = [str(each) for each in (AFORO, *arguments)]
            subprocess.run(command, env=environment | {"AFORO_HOME": home}, check=True)
            return time.perf_counter() - began

        yield seconds
