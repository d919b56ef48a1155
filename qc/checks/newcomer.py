"""Rule R1, which no check raises: storing and withdrawing do."""

from qc.checks.rules import declare

NEWCOMER = declare(
    "R1",
    0,
    "A value was reviewed, and then a different report of it came, or its own was withdrawn.",
    (),
    {
        "pending": "A later delivery reports {newcomer:u} for this value, after its review.",
        "withdrawn": "This value was reviewed, so it stayed when delivery {delivery} was "
        "withdrawn or read again. Reject it if it should go too.",
        "moved": "This value was rejected or corrected as that of {was:t}, before its delivery was "
        "read another way. Decide on it again.",
    },
)
