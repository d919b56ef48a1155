import secrets
from typing import Any

from django.contrib.auth.models import Group, User
from django.core.exceptions import ValidationError
from django.core.management.base import CommandError, CommandParser
from django.db import transaction

from aforo.roles import ROLES
from stations.commands import AforoCommand


class Command(AforoCommand):
    help = "Add a user of the admin and the API, with a role."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        add = actions.add_parser("add", help="make a user, and print a password this once")
        add.add_argument("name")
        add.add_argument("--role", action="append", required=True, choices=ROLES, help="repeatable")

    def handle(self, *args: Any, **options: Any) -> None:
        groups = {code: Group.objects.filter(role=code).first() for code in options["role"]}
        if deleted := [code for code, group in groups.items() if group is None]:
            raise CommandError(f"The role {', '.join(deleted)} was deleted in the admin.")
        user, password = User(username=options["name"], is_staff=True), secrets.token_hex(8)
        user.set_password(password)
        try:
            user.full_clean()
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        with transaction.atomic():
            user.save()
            user.groups.set(filter(None, groups.values()))
        self.stdout.write(password)
        self.say(f"That is the password of {user}, who can change it in the admin.")
