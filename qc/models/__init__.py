from qc.models.events import EventDecision, SeriesEvent
from qc.models.findings import IS_OPEN, Finding, Recheck
from qc.models.learned import LearnedLimit
from qc.models.mail import Message, Recipient, Told
from qc.models.monitoring import (
    Expectation,
    Feed,
    MonitoredStation,
    MonthDifference,
    MonthSummary,
    Recount,
    State,
    Watch,
)
from qc.models.periods import PeriodReview
from qc.models.profiles import Profile, RuleChange
from qc.models.queries import Query

__all__ = [
    "IS_OPEN",
    "EventDecision",
    "Expectation",
    "Feed",
    "Finding",
    "LearnedLimit",
    "Message",
    "MonitoredStation",
    "MonthDifference",
    "MonthSummary",
    "PeriodReview",
    "Profile",
    "Query",
    "Recheck",
    "Recipient",
    "Recount",
    "RuleChange",
    "SeriesEvent",
    "State",
    "Told",
    "Watch",
]
