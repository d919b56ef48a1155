"""Each module registers its own pages."""

from metadata.admin import (  # noqa: F401
    attachments,
    audits,
    checklists,
    inspections,
    instruments,
    places,
    stations,
)
