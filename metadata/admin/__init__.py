"""Each module registers its own pages."""

from metadata.admin import stations  # noqa: F401
