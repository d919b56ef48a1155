"""Each module registers its own pages."""

from qc.admin import (  # noqa: F401
    monitoring,
    monitoring_events,
    monitoring_settings,
    periods,
    profiles,
    queries,
    queue,
    series,
)
