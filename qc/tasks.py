from celery import shared_task

from qc import rechecking
from qc.monitoring import comparing, mailing, watching


@shared_task
def recheck_nearby() -> None:
    rechecking.recheck_nearby()


@shared_task
def recheck_fully() -> None:
    rechecking.recheck_fully()


@shared_task
def update_summaries() -> None:
    watching.update_summaries()


@shared_task
def compare_with_neighbours() -> None:
    watching.update_summaries()
    comparing.compare_with_neighbours()


@shared_task
def send_reports() -> None:
    mailing.send_due_mail()
