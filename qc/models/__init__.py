from qc.models.findings import IS_OPEN, Finding, Recheck
from qc.models.learned import LearnedLimit
from qc.models.profiles import Profile, RuleChange

__all__ = ["IS_OPEN", "Finding", "LearnedLimit", "Profile", "Recheck", "RuleChange"]
