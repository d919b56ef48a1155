"""Time `aforo audit` on a catalogue, in an empty installation.

python -m benchmarks.audit CATALOGUE
"""

import sys

from benchmarks.installation import empty_installation

if __name__ == "__main__":
    with empty_installation() as seconds:
        seconds("ingest", sys.argv[1])
        first, idle = seconds("audit"), seconds("deliveries", "none")
    print(f"The audit took {first:.1f} s, and a command with nothing to do {idle:.1f} s.")
