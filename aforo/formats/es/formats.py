"""Numbers and times are written and typed alike in both languages, as they are in exports."""

from aforo.formats.en.formats import *  # noqa: F403

DECIMAL_SEPARATOR = "."
THOUSAND_SEPARATOR = "\N{NO-BREAK SPACE}"  # To many readers, 1,250 is one and a quarter.
