"""The entry point of `aforo` and `manage.py`. Commands themselves are Django's kind."""

import io
import os
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from aforo.home import SetupError, create_home, home_folder
from aforo.starting import loading

USAGE = """\
Aforo: a database for weather and river station networks.

usage: aforo COMMAND [OPTIONS]        aforo COMMAND --help explains one

  demo             try Aforo on a generated network, apart from your own data
  ingest FILE...   store and check observations, stations, soundings or forecasts
  deliveries       list what was ingested; withdraw and reread take their numbers
  withdraw N       take a delivery out, and restore what it replaced
  reread N         read a delivery again with another mapping, time zone or option
  mapping          save, list or show mappings, for tables with unusual columns
  key              add, list or revoke the keys with which stations use the API
  qc               check stored observations again
  monitor          find silent stations, gaps, drifts and jumps; write a station's report
  gfs              download the GFS runs that the admin has set up
  correct          bring the forecast filters up to date
  outlook          write the coming days' corrected maxima and minima
  verify           score the model, its correction and persistence
  basin            set up a basin for flood forecasts, list basins, or score one
  flood [CODE]     bring the basins' flood forecasts up to date
  rating           add, list or remove the curves that give discharge from stage
  reservoir        give a station a capacity table, so that its flow is its inflow
  audit            list what is wrong with the stations' metadata
  export WHAT      write stations, observations, aggregates, findings... as CSV
  serve            run the admin, the API, the worker and the schedule
  createsuperuser  create the first account for the admin
  user add NAME    add an account with a role
  backup FILE      write everything to one file, even while Aforo runs
  restore FILE     load such a file into a new installation

Django's other commands work too: aforo help --commands
Data is kept in {home} (set AFORO_HOME to change that).\
"""
_SCHEMA_COMMANDS = {"makemigrations", "migrate", "showmigrations", "sqlmigrate", "dbshell"}
_SCHEMA_COMMANDS |= {"backup", "restore"}  # They take a database as they find it.


def main() -> None:
    arguments = sys.argv[1:]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # An export is the same under any locale.
    if arguments in ([], ["-h"], ["--help"], ["help"]):
        print(USAGE.format(home=home_folder()))
        return
    if arguments == ["--version"]:
        from importlib.metadata import version

        print(f"Aforo {version('aforo')}")
        return
    for stop in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(stop) != signal.SIG_IGN:  # As under nohup.
            signal.signal(stop, signal.default_int_handler)  # Clean up as for Ctrl-C.
    try:
        with _demo_environment() if arguments[0] == "demo" else nullcontext():
            _run(arguments)
        sys.stdout.flush()
    except SetupError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        print("Interrupted. Unfinished work was rolled back.", file=sys.stderr)
        sys.exit(130)
    except BrokenPipeError:  # As in `aforo export observations | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(arguments: list[str]) -> None:
    command = arguments[0]
    asks_for_help = command == "help" or not {"-h", "--help"}.isdisjoint(arguments)
    if not asks_for_help:
        create_home(home_folder())
    os.environ["DJANGO_SETTINGS_MODULE"] = "aforo.settings"
    # Imported late, so that `aforo --help` is quick and the demo can choose its home first.
    with loading():
        import django
        from django.core.management import execute_from_command_line, get_commands

        django.setup()
        from aforo.installation import opened

    needs_database = not asks_for_help and command in get_commands()
    with opened(prepare=command not in _SCHEMA_COMMANDS) if needs_database else nullcontext():
        execute_from_command_line(["aforo", *arguments])


@contextmanager
def _demo_environment() -> Iterator[None]:
    """A throwaway installation, deaf to every setting of the user's real one."""
    for name in [name for name in os.environ if name.startswith(("AFORO_", "CELERY_"))]:
        del os.environ[name]
    with tempfile.TemporaryDirectory(prefix="aforo-demo-") as home:
        os.environ.update(AFORO_HOME=home, AFORO_SESSION_COOKIE="aforo_demo_session")
        yield
