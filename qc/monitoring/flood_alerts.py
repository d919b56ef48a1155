"""Sending flood alerts through the outbox."""

from typing import Any

from django.db import transaction
from django.dispatch import receiver
from django.utils import translation

from forecasting.floods import wording
from forecasting.floods.alerts import alert_raised
from forecasting.models import FloodAlert
from qc.models import Message
from qc.monitoring.outbox import send_waiting


@receiver(alert_raised)
def write_alert(alert: FloodAlert, **_: Any) -> None:
    """It goes out at once. If the mail server is down, the schedule tries again."""
    contacts, words = alert.basin.contacts.all(), {}
    for language in {contact.language for contact in contacts}:
        with translation.override(language):
            subject = f"Aforo: {wording.headline(alert)}"
            words[language] = {"subject": subject, "body": wording.message(alert)}
    messages = Message.objects.bulk_create(
        Message(address=contact.address, **words[contact.language]) for contact in contacts
    )
    transaction.on_commit(lambda: send_waiting(each.pk for each in messages), robust=True)
