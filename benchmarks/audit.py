"""Time the first `aforo audit` of a catalogue, in an empty installation.

python -m benchmarks.audit CATALOGUE
"""

import resource
import sys

from benchmarks.installation import empty_installation


def processor_seconds() -> float:
    """Of the commands that have ended. It depends less on what else the machine is doing."""
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


if __name__ == "__main__":
    with empty_installation() as seconds:
        seconds("ingest", sys.argv[1])
        before = processor_seconds()
        first, working = seconds("audit"), processor_seconds() - before
        idle = seconds("deliveries", "none")
    print(
        f"The audit took {first:.1f} s, with {working:.1f} s of processor time outside the "
        f"database. That is {first / idle:.1f} times a command with nothing to do, {idle:.1f} s."
    )
