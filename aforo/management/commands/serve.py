import os
import socket
from contextlib import nullcontext
from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import CommandError, CommandParser
from django.db import connection

from aforo.serving.supervisor import PARTS, WORKERS, listen, serve
from stations.commands import AforoCommand

_EVERY_ADDRESS = ("0.0.0.0", "::")


class Command(AforoCommand):
    help = "Run the admin and the API, with the worker and the scheduler, until Ctrl-C."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")
        parser.add_argument(
            "--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)"
        )
        parser.add_argument(
            "--only", action="append", choices=PARTS, help="run just this part; can be repeated"
        )
        parser.add_argument(
            "--workers",
            type=int,
            default=WORKERS,
            metavar="N",
            help="processes for stations' posts, and as many for long work (default: %(default)s)",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        host, parts = options["host"], options["only"] or PARTS
        if options["workers"] < 1:
            raise CommandError("--workers must be 1 or more. For none, use --only.")
        if "web" in parts:
            self._prepare_site(host)
        connection.close()
        with listen(host, options["port"]) if "web" in parts else nullcontext() as listener:
            if listener is None:
                self.say(f"Running: {', '.join(dict.fromkeys(parts))}. Ctrl-C stops Aforo.")
            serve(listener, self._announce, parts, options["workers"])

    def _prepare_site(self, host: str) -> None:
        if not User.objects.exists():
            self.say("Nobody can sign in yet. In another terminal, run: aforo createsuperuser")
        if not os.environ.get("AFORO_ALLOWED_HOSTS"):
            is_open = host in _EVERY_ADDRESS
            os.environ["AFORO_ALLOWED_HOSTS"] = socket.gethostname() if is_open else host
            if is_open:
                self.say("Set AFORO_ALLOWED_HOSTS to the names or addresses that users will type.")

    def _announce(self, address: str) -> None:
        self.say(f"Admin: {address}/admin/\nAPI:   {address}/api/v1/docs/\nCtrl-C stops Aforo.")
