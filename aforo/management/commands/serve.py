import os
import socket
from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import CommandParser
from django.db import connection

from aforo.serving.supervisor import listen, serve
from stations.commands import AforoCommand

_EVERY_ADDRESS = ("0.0.0.0", "::")


class Command(AforoCommand):
    help = "Run the admin and the API, with the worker and the scheduler, until Ctrl-C."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")
        parser.add_argument(
            "--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        host = options["host"]
        if not User.objects.exists():
            self.say("Nobody can sign in yet. In another terminal, run: aforo createsuperuser")
        connection.close()
        if not os.environ.get("AFORO_ALLOWED_HOSTS"):
            is_open = host in _EVERY_ADDRESS
            os.environ["AFORO_ALLOWED_HOSTS"] = socket.gethostname() if is_open else host
            if is_open:
                self.say("Set AFORO_ALLOWED_HOSTS to the names or addresses that users will type.")
        with listen(host, options["port"]) as listener:
            serve(listener, self._announce)

    def _announce(self, address: str) -> None:
        self.say(f"Admin: {address}/admin/\nAPI:   {address}/api/v1/docs/\nCtrl-C stops Aforo.")
