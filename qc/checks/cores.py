"""Sharing large work among the processor's cores.

The work is many small calls to numpy, which threads would only queue for. A forked child has the
arrays without copying them, and can be made in a Celery worker, where multiprocessing cannot.
"""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import IO, NoReturn, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
VALUES_FOR_A_CORE, _MOST_CORES = 50_000, 4


def in_shares(
    work: Callable[[Sequence[Item]], Result], items: Sequence[Item], values: int
) -> list[Result]:
    """`work` on each share of the items. It must change nothing, and only return its result."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1
    count = max(min(cores, _MOST_CORES, len(items), values // VALUES_FOR_A_CORE), 1)
    own, *others = (items[start::count] for start in range(count))
    with ExitStack() as stack:
        answers = [_begin(work, share, stack) for share in others]
        results = [work(own)]
        for share, answer in zip(others, answers, strict=True):
            try:
                results.append(pickle.loads(answer.read() if answer else b""))
            except (EOFError, pickle.UnpicklingError):  # If the work is at fault, this raises why.
                results.append(work(share))
    return results


def _begin(
    work: Callable[[Sequence[Item]], object], share: Sequence[Item], stack: ExitStack
) -> IO[bytes] | None:
    reading, writing = os.pipe()
    answer = stack.enter_context(os.fdopen(reading, "rb"))
    try:
        with warnings.catch_warnings(action="ignore"):  # Of threads: the child uses none of theirs.
            child = os.fork()
        if not child:
            _answer(lambda: work(share), writing)
    except OSError:
        return None
    finally:
        os.close(writing)
    stack.callback(os.waitpid, child, 0)
    stack.callback(os.kill, child, signal.SIGKILL)
    return answer


def _answer(work: Callable[[], object], pipe: int) -> NoReturn:
    try:
        # It must not keep a killed parent's connections open, and with them its locks.
        os.closerange(3, pipe)
        os.closerange(pipe + 1, os.sysconf("SC_OPEN_MAX"))
        with os.fdopen(pipe, "wb") as answer:
            answer.write(pickle.dumps(work(), pickle.HIGHEST_PROTOCOL))
    finally:
        os._exit(0)
