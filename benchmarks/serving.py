"""Time the admin's pages and stations' posts, through `aforo serve`, on 20 million observations.

python -m benchmarks.serving FOLDER

The first run builds the installation there, which takes about ten minutes and 3 GB of disk:
1,000 stations with 4,000 hours of five variables, and one of them with ten years of temperatures.
"""

import json
import statistics
import subprocess
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psycopg

from aforo.embedded.layout import DATABASE, ROLE, Cluster
from benchmarks import network
from benchmarks.installation import AFORO, environment_for

STATIONS, HOURS, TIMES = 1000, 4000, 21
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
# The record is loaded, and its re-checks are taken as done: they would run for the first night.
_PREPARE = """
import json
from django.conf import settings
from django.contrib.auth.models import User
from django.db import connection
from django.test import Client
from django_celery_beat.models import PeriodicTask
from qc.models import Recheck
from stations.keys import add_key
from stations.models import Station
Recheck.objects.all().delete()
PeriodicTask.objects.exclude(task__contains="sweep").update(enabled=False)
connection.cursor().execute("VACUUM ANALYZE")
client = Client()
client.force_login(User.objects.get_or_create(username="b", is_staff=True, is_superuser=True)[0])
keys = {s.code: add_key("benchmark", [s], "benchmark")[1] for s in Station.objects.all()}
name = settings.SESSION_COOKIE_NAME
print(json.dumps([f"{name}={client.cookies[name].value}", keys]))
"""


def build(home: Path, places: pd.DataFrame) -> None:
    home.mkdir(parents=True)
    end = pd.Timestamp.now("UTC").floor("D") - pd.Timedelta(days=3)
    hours = pd.date_range(end=end, periods=10 * 8766, freq="h")
    places.to_csv(home / "stations.csv", index=False)
    old = network.reports(places[:1], hours[:-HOURS])[["station", "time", "air_temperature"]]
    old.to_csv(home / "old.csv", index=False)
    files = [home / "stations.csv", home / "old.csv"]
    for west, part in enumerate(np.array_split(np.argsort(places["longitude"]), 10)):
        files.append(network.write(home / f"{west}.csv", places.iloc[part], hours[-HOURS:]))
    subprocess.run([AFORO, "ingest", *files], env=environment_for(home), check=True)
    for file in files:
        file.unlink()


class Site:
    def __init__(self, address: str, home: Path, cookie: str, keys: dict[str, str]) -> None:
        self.address, self.cookie, self.keys = address, cookie, keys
        host = str(Cluster(home).host)
        self.database = psycopg.connect(host=host, user=ROLE, dbname=DATABASE, autocommit=True)

    def sql(self, query: str) -> list:
        return [row[0] for row in self.database.execute(query)]

    def get(self, path: str) -> float:
        began = time.perf_counter()
        request = urllib.request.Request(self.address + path, headers={"Cookie": self.cookie})
        with _DIRECT.open(request) as response:
            assert response.read()
            assert "/login/" not in response.url
        return time.perf_counter() - began

    def ask(self, station: str, route: str, body: bytes | None = None) -> dict:
        headers = {"Authorization": f"Bearer {self.keys[station]}"}
        with _DIRECT.open(
            urllib.request.Request(f"{self.address}/api/v1/{route}", body, headers)
        ) as said:
            return json.load(said)

    def next_reports(self, places: pd.DataFrame) -> list[tuple[str, bytes]]:
        latest = "SELECT max(time) FROM stations_observation WHERE series_id = s.id"
        (last,) = self.sql(f"SELECT max(({latest})) FROM stations_series AS s")
        table = network.reports(places, pd.DatetimeIndex([last + pd.Timedelta(hours=1)]))
        table = table.sample(frac=1, random_state=1)
        return [
            (code, row.to_csv(index=False).encode())
            for code, row in table.groupby("station", sort=False)
        ]


def pages(site: Site) -> None:
    is_open = "FROM qc_finding WHERE review_id IS NULL AND flag >= 3"
    cases = site.sql(f"SELECT id {is_open} ORDER BY md5(id::text) LIMIT {TIMES}")
    (series,) = site.sql("SELECT min(id) FROM stations_series")
    wanted = {
        "The home page": ["/admin/"] * TIMES,
        "The queue": ["/admin/qc/finding/"] * TIMES,
        "A case": [f"/admin/qc/finding/{pk}/change/" for pk in cases],
        "A ten-year chart": [
            f"/admin/stations/series/{series}/change/?first=2000-01-01&last=2100-01-01"
        ]
        * TIMES,
    }
    counts = site.sql("SELECT count(*) FROM stations_observation") + site.sql(
        f"SELECT count(*) {is_open}"
    )
    print("{:,} observations, {:,} open findings".format(*counts))
    for name, paths in wanted.items():
        print(
            f"{name}: {1000 * statistics.median(map(site.get, paths)):.0f} ms at the median",
            flush=True,
        )


def single_posts(site: Site, places: pd.DataFrame) -> None:
    waits = []
    for station, body in site.next_reports(places)[:64]:
        began = time.perf_counter()
        route = f"deliveries/{site.ask(station, 'deliveries/', body)['id']}/"
        while (state := site.ask(station, route)["state"]) == "waiting":
            time.sleep(0.03)
        assert state == "stored"
        waits.append(time.perf_counter() - began)
    median, high = np.quantile(waits[4:], [0.5, 0.95])  # The first few warm the workers up.
    print(
        f"One post: checked and visible in {median:.2f} s; {high:.2f} s at the 95th percentile",
        flush=True,
    )


def all_at_once(site: Site, places: pd.DataFrame) -> None:
    reports, began = site.next_reports(places), time.perf_counter()

    def post(number: int) -> int:
        time.sleep(max(began + 60 * number / len(reports) - time.perf_counter(), 0))
        return site.ask(reports[number][0], "deliveries/", reports[number][1])["id"]

    with ThreadPoolExecutor(16) as stations:
        first = min(stations.map(post, range(len(reports))))
    sent = time.perf_counter() - began
    while "waiting" in (
        states := site.sql(f"SELECT DISTINCT state FROM stations_delivery WHERE id >= {first}")
    ):
        time.sleep(0.5)
    assert states == ["stored"]
    checked = time.perf_counter() - began
    print(f"{len(reports):,} posts in {sent:.0f} s: all checked {checked:.0f} s after the first")


def main(home: Path) -> None:
    places, environment = network.stations(STATIONS), environment_for(home)
    if not home.exists():
        build(home, places)
    signed = json.loads(
        subprocess.check_output([AFORO, "shell", "-v0", "-c", _PREPARE], env=environment)
    )
    command = [AFORO, "serve", "--port", "0"]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = next(
                line.split()[1] for line in server.stderr or () if line.startswith("Admin:")
            )
            site = Site(address.removesuffix("/admin/"), home, *signed)
            time.sleep(10)  # The workers are still starting.
            pages(site)
            single_posts(site, places)
            all_at_once(site, places)
        finally:
            server.terminate()
            print(server.communicate()[1][-2000:], file=sys.stderr)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
