"""What a command loads: little, but every receiver and every entry of a registry."""

import json
import re
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from aforo.schema import is_up_to_date

_ROOT = Path(__file__).parents[2]
_REGISTERS = re.compile(r"^(@receiver|@audit_check|@timeline_source|PREPARATIONS\[)", re.MULTILINE)
_HEAVY = re.compile(
    rf"({'|'.join(settings.AFORO_APPS)})\.(admin|api|urls|migrations\.\w+)"
    r"|unfold\.admin|rest_framework\.serializers|waitress|scipy|matplotlib|eccodes"
)
_COMMANDS = """
import json, sys
from aforo.cli import main
at_first = list(sys.modules)
for sys.argv[1:] in (["ingest", *{files!r}], ["export", "observations"]):
    main()
print(json.dumps([at_first, list(sys.modules)]))
"""


def _modules_that_register():
    return {
        ".".join(path.relative_to(_ROOT).with_suffix("").parts).removesuffix(".__init__")
        for app in settings.AFORO_APPS
        for path in (_ROOT / app).rglob("*.py")
        if _REGISTERS.search(path.read_text(encoding="utf-8"))
    }


def test_ingest_and_export_load_every_receiver_and_nothing_heavy(aforo, tmp_path):
    stations, values = tmp_path / "stations.csv", tmp_path / "values.csv"
    stations.write_text("station,name,latitude,longitude,elevation\nA,Alto,4.5,-74.1,2600\n")
    values.write_text("station,time,variable,value\nA,2024-01-01T00:00Z,air_temperature,12\n")
    process = aforo.python(_COMMANDS.format(files=[str(stations), str(values)]))
    out, err = process.communicate(timeout=180)
    assert process.returncode == 0, err
    *_, exported, modules = out.splitlines()
    at_first, at_last = json.loads(modules)

    assert exported.startswith("A,2024-01-01T00:00:00Z")
    assert "forecasting.changes" in _modules_that_register()
    assert _modules_that_register() - set(at_first) == set()
    assert [name for name in at_last if _HEAVY.fullmatch(name)] == []


def test_a_migration_too_few_or_too_many_is_noticed(db):
    recorder = MigrationRecorder(connection)
    assert is_up_to_date()
    recorder.record_unapplied("qc", "0001_initial")
    assert not is_up_to_date()
    recorder.record_applied("qc", "0001_initial")
    recorder.record_applied("qc", "9999_of_a_later_release")
    assert not is_up_to_date()
