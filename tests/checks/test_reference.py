"""docs/rules.md is what the declarations say."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from qc.checks.reports import REPORT_RULES
from qc.checks.rules import RULES
from qc.notation import condition
from qc.reference import extras, reference

ROOT = Path(__file__).parents[2]


def test_the_page_is_up_to_date():
    page = (ROOT / "docs" / "rules.md").read_text(encoding="utf-8")
    assert page == reference(), "Run: python -m qc.reference > docs/rules.md"


def test_the_command_prints_the_page_without_django():
    script = (
        "import runpy, sys; sys.modules['django'] = None; "
        "runpy.run_module('qc.reference', run_name='__main__')"
    )
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=environment)
    assert printed.decode() == reference()


def test_every_rule_is_on_the_page():
    assert set(re.findall(r"\b[A-Z]\d+\b", reference())) >= set(RULES)


@pytest.mark.parametrize(
    ("code", "profile", "expected"),
    [
        ("I1", "default", ["X − T > 0.2, for X = Td, Tw"]),
        ("I6", "ideam", ["ww in 42–49 and V ≥ 1000"]),
        ("I9", "ideam", ["V < 10000 and ww in 0–2"]),
        ("I9", "default", ["V < 1000 and ww in 0–2"]),
        ("I21", "ideam", ["Nh in 1–8 and CL = 0 and CM = 0 and CH is /"]),
        ("I27", "ideam", ["CL > 0 and (Nh = 0 or Nh is /)"]),
        (
            "I4",
            "ideam",
            [
                "ff > 0 and (dd = 0 or dd is /)",
                "(dd > 0 and (ff = 0 or ff is /)) or (dd is variable wind and ff is /)",
            ],
        ),
    ],
)
def test_a_condition_is_written_from_the_rule_itself(code, profile, expected):
    forms = [form for form in REPORT_RULES if form.rule.code == code]
    assert [condition(form, profile) for form in forms] == expected


def test_the_extra_rules_are_tabulated_from_their_declarations():
    page = "\n".join(extras.sections())
    assert "| `stage` | m | 0.2 | 0.3 | 0.5 | 0.8 | the same |" in page
    assert "| `wind_speed` | m/s | 6 | 1 or less | 8 |" in page
    assert set(re.findall(r"\bP\d\b", page)) == {"P1", "P2", "P3", "P4"}
