"""Sending the messages that have been written."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.utils import timezone

from qc.models import Message


def mail_problem() -> str:
    """Why nothing can be sent, or nothing."""
    return settings.AFORO_EMAIL_PROBLEM


def send_waiting(only: Iterable[int] | None = None) -> int:
    """Try each unsent message once, and give the number sent. A failure stays on its message."""
    waiting = Message.objects.filter(sent_at=None).order_by("pk")
    if only is not None:
        waiting = waiting.filter(pk__in=list(only))
    if mail_problem() or not (ids := list(waiting.values_list("pk", flat=True))):
        return 0
    connection, sent = get_connection(), 0
    try:
        for pk in ids:
            try:
                connection.open()
            except OSError as error:  # The rest would each wait for the same server.
                waiting.filter(pk__in=ids).update(error=_explained(error))
                break
            sent += _send(pk, connection)
    finally:
        _close(connection)
    return sent


@transaction.atomic
def _send(pk: int, connection: BaseEmailBackend) -> bool:
    """The lock keeps a second sender off it."""
    unsent = Message.objects.filter(pk=pk, sent_at=None).select_for_update(skip_locked=True)
    if (message := unsent.first()) is None:
        return False
    message.attempts += 1
    try:
        connection.send_messages([_as_email(message)])
        message.sent_at, message.error, message.attachments = timezone.now(), "", []
    except (OSError, ValueError) as error:
        message.error = _explained(error)
        _close(connection)  # It may be broken, and the next message opens another.
    message.save()
    return message.sent_at is not None


def _as_email(message: Message) -> EmailMessage:
    # The same at every attempt, so that mail programs can tell a repeat.
    identity = hashlib.sha256(f"{message.pk} {message.written_at}".encode()).hexdigest()[:32]
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2].encode("idna").decode()
    return EmailMessage(
        " ".join(message.subject.split()),
        message.body,
        to=[message.address],
        attachments=[tuple(attachment) for attachment in message.attachments],
        headers={"Message-ID": f"<{identity}@{domain}>", "Auto-Submitted": "auto-generated"},
    )


def _explained(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def _close(connection: BaseEmailBackend) -> None:
    with suppress(OSError):
        connection.close()
