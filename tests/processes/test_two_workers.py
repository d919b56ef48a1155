"""Two machines that share only the database and the broker."""

import json
import signal

import numpy as np
import pytest
from django.db import connection

from forecasting.tasks import correct_forecasts, forecast_floods
from ingest.attempts import LARGEST_PROMPT
from qc.tasks import recheck_fully
from stations.queueing import BACKGROUND
from tests.processes import faults
from tests.processes.conftest import Installation, eventually
from tests.processes.faults import KILLER, STORING, Gate, Served
from tests.using import HEADER, STATION_HEADER, command, hourly, send, stamp, weather

CODES, DAYS, PIECE = "ABCDEF", 20, 4
BASIN = "basin add RIO --outlet RIVER --gauge RIVER --area 9 --step 1h --leads 1"
FIRST = [
    STATION_HEADER + "RIVER,Puente,4.4,-74,2400,UTC\n",
    f"station,time,period,discharge,precipitation\nRIVER,{stamp(-1)},1h,5,0\n",
]
# Delivers each line of its input. It stands for the web server, and holds the database open.
SENDER = """
import json, sys
from ingest.deliveries import receive
from ingest.options import options_from
from ingest.tasks import queue
for line in sys.stdin:
    name, text = json.loads(line)
    delivery = receive(text.encode(), name, options_from(), "tests")
    queue(delivery)
    print(delivery.pk, flush=True)
"""
# One file meets an error, and one takes its connection down, each time that they are tried.
CURSES = """
CREATE FUNCTION curse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    CASE (SELECT name FROM stations_delivery WHERE id = NEW.delivery_id)
        WHEN 'raises' THEN RAISE 'no such luck';
        WHEN 'crashes' THEN PERFORM pg_terminate_backend(pg_backend_pid());
        ELSE NULL;
    END CASE;
    RETURN NULL;
END $$;
CREATE TRIGGER curse AFTER INSERT ON stations_coverage FOR EACH ROW EXECUTE FUNCTION curse();
"""
OF_SERIES = (
    "JOIN stations_series s ON s.id = series_id JOIN stations_station t ON t.id = station_id"
)
RECORD = {
    "stations": """SELECT code, latitude FROM stations_station t
        JOIN stations_site ON t.id = station_id""",
    "series": "SELECT count(*) FROM stations_series",
    "values": f"SELECT code, variable_id, time, value, flag FROM stations_observation {OF_SERIES}",
    "findings": f"SELECT code, variable_id, time, rule FROM qc_finding {OF_SERIES}",
    "counts": """SELECT key, sum(value::int) FROM stations_delivery, jsonb_each(counts)
        WHERE name = 'file.csv' GROUP BY key""",
    "filters": "SELECT verified, round(rmse_corrected::numeric, 4) FROM forecasting_filter",
    "corrections": "SELECT issued, round(corrected::numeric, 4) FROM forecasting_correction",
    "steps": "SELECT time, flow, rain, updated_best FROM forecasting_basinstep",
    "flows": "SELECT issued, valid, model, value FROM forecasting_flowforecast",
}
PENDING = """SELECT 1 FROM stations_delivery WHERE state IN ('waiting', 'held')
    AND name = 'file.csv' UNION ALL SELECT 1 FROM qc_recheck
    UNION ALL SELECT 1 FROM forecasting_change UNION ALL SELECT 1 FROM forecasting_basinchange"""


def both_ways(header, rows):
    return [header + "".join(rows), header + "".join(reversed(rows))]


def files():
    """In pairs that say the same in opposite orders. Each piece overlaps the one before."""
    places = [f"{code},Alto,4.{n},-74.{n % 2},2500,UTC\n" for n, code in enumerate(CODES)]
    texts = both_ways(STATION_HEADER, places)
    table = weather(CODES, DAYS)
    table.loc[::97, "value"] += 25
    rain = np.random.default_rng(1).exponential(1, 24 * DAYS).round(1)
    for day in range(0, DAYS, PIECE):
        days = range(day, min(day + PIECE + 1, DAYS))
        hours = range(24 * day, 24 * days.stop)
        piece = table[table["time"].isin([stamp(hour) for hour in hours])]
        texts += both_ways(HEADER, piece.to_csv(index=False, header=False).splitlines(True))
        river = [f"RIVER,{stamp(h)},1h,{5 + rain[h - 1]:.1f},{rain[h]}\n" for h in hours]
        texts += both_ways("station,time,period,discharge,precipitation\n", river)
        runs = [
            f"{code},gfs,{stamp(24 * d - 24)},{stamp(24 * d)},air_temperature,{16 + d % 3}\n"
            for d in days
            for code in CODES
        ]
        texts += both_ways("station,model,issued,valid,variable,value\n", runs)
    return texts


def alone():
    """The record that one process makes of the same files."""
    for text in FIRST:
        send(text)
    command(*BASIN.split())
    for text in files():
        send(text)
    for task in (recheck_fully, correct_forecasts, forecast_floods):
        task()
    with connection.cursor() as cursor:
        return {name: sorted(cursor.execute(query).fetchall()) for name, query in RECORD.items()}


@pytest.mark.django_db
def test_two_workers_make_the_record_that_one_does_whatever_else_fails(aforo, tmp_path):
    faults.Valkey(aforo)
    setup = f"from tests.using import *\nfor text in {FIRST}: send(text)\ncommand(*{BASIN.split()})"
    sender = faults.shell(aforo, f"{setup}\nprint(flush=True)\n{SENDER}")
    assert sender.stdout.readline() == "\n", sender.stderr.read()

    def deliver(text, name="file.csv"):
        print(json.dumps([name, text]), file=sender.stdin, flush=True)
        return int(sender.stdout.readline())

    def standing(delivery):
        query = f"SELECT state, attempts, error FROM stations_delivery WHERE id = {delivery}"
        return aforo.sql(query)[0]

    aforo.sql(faults.GATES + CURSES)
    faults.run_only(aforo, "sweep", "recheck_fully", "correct")
    machines = [Installation(tmp_path / name) for name in ("north", "south")]
    for machine in machines:
        machine.started = aforo.started
        machine.environment["AFORO_DATABASE_URL"] = f"postgres://aforo@/aforo?host={aforo.host}"
        machine.environment["AFORO_BROKER_URL"] = aforo.environment["AFORO_BROKER_URL"]
    north = Served(machines[0], "--only=worker", "--workers=1", "--only=scheduler")
    south = Served(machines[1], "--only=worker", "--workers=1")
    expected = alone()
    assert all(expected.values())
    eventually(lambda: all(len(each.said(" ready.")) == 2 for each in (north, south)))

    raises, crashes = (
        deliver(hourly([n], "RIVER"), name) for n, name in enumerate(["raises", "crashes"])
    )
    for text in files():
        deliver(text)
    eventually(lambda: not aforo.sql(PENDING))
    for name, query in RECORD.items():
        assert sorted(aforo.sql(query)) == expected[name], name
    assert not north.said("deadlock") + south.said("deadlock")

    eventually(lambda: standing(crashes)[0] == "failed")
    with Gate(aforo, STORING) as gate:  # Each has one process for posts, and both are at work.
        shared = [deliver(hourly([12], "A", first=900))]
        gate.await_arrival()
        shared += [deliver(hourly([12], code, first=900)) for code in "BCD"]
        gate.await_arrival(2)
    for each in (north, south):
        eventually(lambda by=each: any(by.said(f"#{pk} ", "stored in") for pk in shared))

    large = "\n" * LARGEST_PROMPT
    with Gate(aforo, KILLER) as gate:
        killer = deliver(hourly([3], "RIVER") + large, "killer")
        for attempt in range(3):
            gate.await_arrival()
            if attempt == 0:  # A post passes while long work is under way.
                passing = deliver(hourly([12], first=999))
                eventually(lambda pk=passing: standing(pk)[0] == "stored")
            for each in (north, south):
                each.kill_pool(BACKGROUND)
            gate.let_through()
        eventually(lambda: standing(killer)[0] == "failed")
        assert "The worker stopped 3 times" in standing(killer)[2]
        assert "terminating connection" in standing(crashes)[2]
        assert (standing(raises)[:2], "no such luck" in standing(raises)[2]) == (
            ("failed", 1),
            True,
        )

        # An orderly stop is nobody's fault, and neither is the death of `serve` itself.
        interrupted = deliver(hourly([4], "RIVER") + large, "killer")
        gate.await_arrival()
        south.process.kill()
        assert north.stop(signal.SIGTERM) == 0
        eventually(lambda: not any(machine.processes() for machine in machines))
    assert standing(interrupted) == ("waiting", 0, "")
