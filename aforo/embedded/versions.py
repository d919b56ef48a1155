"""A cluster is opened only by the major version of PostgreSQL that wrote it."""

import re
import shlex
import subprocess

from aforo.embedded.layout import Cluster
from aforo.embedded.programs import MAJOR_VERSION, OTHER_PROGRAMS, other_programs
from aforo.home import SetupError

_INSTRUCTIONS = """\
{data} was written by PostgreSQL {found}, and this Aforo has {ours}. Nothing was changed.
To carry the data over, stop every Aforo command, and install PostgreSQL {found}'s server programs
(the package postgresql-{found}, from your system or apt.postgresql.org). Then, with their folder:

  {variable}=/usr/lib/postgresql/{found}/bin aforo backup {backup}
  mv {quoted} {aside}
  aforo restore {backup}

Or make that backup with the Aforo that you had before. Delete {aside} once all is well.\
"""


def require_version(cluster: Cluster) -> None:
    found = _written_by(cluster)
    if programs := other_programs():
        if found is None:
            raise SetupError(f"There is no database in {cluster.data}. Unset {OTHER_PROGRAMS}.")
        if found != _version_of(str(programs / "postgres")):
            raise SetupError(
                f"{cluster.data} was written by PostgreSQL {found}, and {programs} does not hold "
                f"that version's programs. Nothing was changed. Check {OTHER_PROGRAMS}."
            )
    elif found not in (None, MAJOR_VERSION):
        aside = cluster.data.with_name(f"postgres-{found}")
        raise SetupError(
            _INSTRUCTIONS.format(
                data=cluster.data,
                found=found,
                ours=MAJOR_VERSION,
                variable=OTHER_PROGRAMS,
                quoted=shlex.quote(str(cluster.data)),
                aside=shlex.quote(str(aside)),
                backup=shlex.quote(f"{aside}.zip"),
            )
        )


def _written_by(cluster: Cluster) -> str | None:
    if not cluster.data.exists():
        return None
    try:
        return (cluster.data / "PG_VERSION").read_text().strip()
    except PermissionError:
        raise SetupError(
            f"{cluster.data} belongs to another user. Run Aforo as that user."
        ) from None
    except OSError:
        raise SetupError(
            f"{cluster.data} is not a database. Move it away, or change AFORO_HOME."
        ) from None


def _version_of(server: str) -> str | None:
    try:
        said = subprocess.run([server, "--version"], capture_output=True, text=True).stdout
    except OSError:
        return None
    number = re.search(r"\d+", said)
    return number[0] if number else None
