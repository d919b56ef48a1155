"""Running a native decoder in a process of its own, since damaged input can crash one."""

import os
import pickle
import resource
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

Result = TypeVar("Result")
_MOST_MEMORY = 4 * 2**30
_LONGEST_RUN = 1800  # seconds


class CrashError(Exception):
    """The decoder died, hung or ran out of memory."""


def apart(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a module's function, and give its result or raise its exception.

    The child imports that module, so one that imports little starts quickly.
    """
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=pickle.dumps((function, arguments)),
            capture_output=True,
            timeout=_LONGEST_RUN,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            check=True,
        )
    except subprocess.SubprocessError as error:
        raise CrashError from error
    result, raised = pickle.loads(child.stdout)
    if raised:
        raise raised
    return result


def _serve() -> None:
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Libraries print their complaints.
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY, _MOST_MEMORY))
    function, arguments = pickle.load(sys.stdin.buffer)
    outcome: tuple[Any, Exception | None]
    try:
        outcome = function(*arguments), None
    except MemoryError:
        raise
    except Exception as error:
        outcome = None, error
    with answer:
        pickle.dump(outcome, answer)


if __name__ == "__main__":
    _serve()
