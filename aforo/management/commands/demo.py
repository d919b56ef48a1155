import secrets
import socket
from contextlib import nullcontext, suppress
from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import CommandError, CommandParser
from django.db import connection
from django.utils import timezone
from rich.console import Console

from aforo.demo.basins import forecast_basins
from aforo.demo.files import files
from aforo.demo.history import record_history
from aforo.demo.loading import load
from aforo.demo.scenario import invent
from aforo.demo.summary import summary
from aforo.home import SetupError
from aforo.serving.supervisor import listen, serve
from metadata.audits import audit
from stations.commands import AforoCommand
from stations.models import Delivery, Station

_HOST, _USUAL_PORT, _USER = "127.0.0.1", 8000, "demo"
_WELCOME = """
The admin is ready.
  Address:   {address}/admin/
  User:      {user}
  Password:  {password}

Start with the review queue: open a finding, and accept, reject or correct it.
Then see the stations' state, the outlook, the basins and the audit's findings.
Ctrl-C stops the demo and deletes all of it."""


class Command(AforoCommand):
    help = "Try Aforo on a synthetic network, in a temporary installation apart from your own."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--no-serve", action="store_true", help="stop after the summary")
        parser.add_argument("--port", type=int, help=f"default: {_USUAL_PORT}, or any free one")
        parser.add_argument(
            "--seed", type=int, default=1, help="another gives other weather and other faults"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if options["seed"] < 0:
            raise CommandError("--seed cannot be negative. Give 0 or more.")
        # Only the entry point makes the temporary installation; django-admin would not.
        if any(model.objects.exists() for model in (User, Station, Delivery)):
            raise CommandError("This database is in use. Start the demo with: aforo demo")
        # The port is taken first, so that a busy one is reported before the wait.
        with nullcontext() if options["no_serve"] else _listen(options["port"]) as listener:
            self.say("Generating a synthetic network, then ingesting and checking its files...")
            now = timezone.now()
            scenario = invent(now, options["seed"])
            load(files(scenario), self.say)
            for basin in forecast_basins(scenario.rivers.levels):
                self.say(f"  The basin {basin.code} failed. {basin.failure}")
            record_history(now)
            audit()
            console = Console(markup=False, highlight=False)
            for part in summary(scenario.planted):
                console.print(part)
            if listener:
                self._serve(listener)

    def _serve(self, listener: socket.socket) -> None:
        password = secrets.token_hex(8)
        User.objects.create_superuser(_USER, password=password)
        connection.close()

        def welcome(address: str) -> None:
            self.stdout.write(_WELCOME.format(address=address, user=_USER, password=password))
            self.stdout.flush()

        serve(listener, welcome)


def _listen(port: int | None) -> socket.socket:
    if port is not None:
        return listen(_HOST, port)
    with suppress(SetupError):
        return listen(_HOST, _USUAL_PORT)
    return listen(_HOST, 0)
