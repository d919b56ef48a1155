"""Strings that are declared in plain English, and translated where they are shown."""

from collections.abc import Iterator
from itertools import chain

from django.apps import apps
from django.conf import settings

import qc.wording  # noqa: F401  It declares every rule.
from aforo.labels import own_labels
from forecasting.science.methods import predictor_names
from metadata.defaults import CHECKLISTS
from qc.checks.rules import RULES, SEVERITY_NAMES
from qc.checks.slips import SLIPS
from qc.profiles import BUILT_IN
from stations.catalogue import VARIABLES
from stations.codes import MEANINGS


def declared() -> Iterator[tuple[str, str]]:
    """Each string, after the folder or file that it comes from."""
    for app, _owner, _attribute, label in own_labels():
        yield f"{app}/models", str(label)
    for app in settings.AFORO_APPS:
        for model in apps.get_app_config(app).get_models():
            yield from ((f"{app}/models", str(name)) for _code, name in model._meta.permissions)
    for name, sections in CHECKLISTS.items():
        for text in (name, *sections, *chain(*sections.values())):
            yield "metadata/defaults.py", text
    for text in (*predictor_names("default", ()), *predictor_names("ideam", ())):
        yield "forecasting/science", text
    for text in BUILT_IN.values():
        yield "qc/profiles.py", text
    for rule in RULES.values():
        meanings = [threshold.meaning for threshold in rule.thresholds.values()]
        for text in (rule.summary, *rule.wordings.values(), *meanings):
            yield "qc/checks", text
    for text in (*SLIPS.values(), *SEVERITY_NAMES.values()):
        yield "qc/checks", text
    for entry in VARIABLES.values():
        yield "stations/catalogue.py", entry.label
    for table in MEANINGS.values():
        for text in table.values():
            yield "stations/codes.py", text
