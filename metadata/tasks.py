from celery import shared_task

from metadata.audits import audit


@shared_task
def audit_metadata() -> None:
    audit()
