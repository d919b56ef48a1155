"""Audits of the stations' metadata. Apps above this one add theirs with `@audit_check`."""

from metadata.audits import histories, identities, places, upkeep  # noqa: F401  They register.
from metadata.audits.registry import CHECKS, Fault, Survey, audit_check
from metadata.audits.running import audit, open_findings, waive
from metadata.audits.titles import title_of

__all__ = [
    "CHECKS",
    "Fault",
    "Survey",
    "audit",
    "audit_check",
    "open_findings",
    "title_of",
    "waive",
]
