"""The reference's tables come from the declarations."""

from qc.checks.aloft import limits
from qc.checks.rules import RULES
from qc.reference.aloft import sections


def test_the_tables_show_what_the_profiles_differ_in():
    text = "\n".join(sections())
    assert "| 100 | −70 to 5 (`default`: −95 to 5) | 14,000 to 18,100 | 170 |" in text
    assert "| V4 | dew point | 1.5 K | 10 K |" in text


def test_a_changed_limit_changes_the_page(monkeypatch):
    monkeypatch.setitem(limits.WORLD, 1, (-123, 80, 37_000, 53_000, 250))
    assert "| 1 | −123 to 80 |" in "\n".join(sections())


def test_every_vertical_rule_is_described():
    text = "\n".join(sections())
    assert [code for code in RULES if code[0] == "V" and code not in text] == []
