"""A network's files as tables, and the checks run on them with no database."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from ingest.readers.base import Options, Source
from ingest.readers.decoding import decode
from ingest.readers.formats import reader_for
from qc.checks.arrays import Flags, Mask
from qc.checks.climate import learn_limits
from qc.checks.geography import Geography
from qc.checks.levels import check_levels
from qc.checks.profiles import Profile
from qc.checks.values import Values

_MEASURE = ["station", "variable", "period"]
_FROM_REPORTS = (
    *("air_temperature", "dew_point", "station_pressure", "sea_level_pressure"),
    *("wind_speed", "wind_direction", "precipitation", "present_weather"),
)


@dataclass(frozen=True)
class Network:
    """Rows are sorted by series and time, and `station` is a position in `stations`."""

    stations: pd.DataFrame
    rows: pd.DataFrame
    geography: Geography

    def values(self, rows: pd.DataFrame) -> Values:
        nothing = np.zeros(len(rows), np.int16)
        columns = (rows[name].to_numpy() for name in ("series", "time", "value", "qualifiers"))
        profile, own = Profile("default", "default"), np.ones(len(rows), bool)
        return Values(profile, self.geography, *columns, nothing, own, nothing)

    def flags(self, rows: pd.DataFrame, wanted: Mask) -> Flags:
        """The worst of the three levels, when these rows are all that is known."""
        values = self.values(rows)
        values.learned = learn_limits(values)
        return np.maximum.reduce([each.flags for each in check_levels(values, wanted).verdicts])


def load(folder: Path) -> Network:
    """stations.csv, with observations.csv(.gz) or with SYNOP files named like 2024-03.txt."""
    stations = pd.read_csv(folder / "stations.csv", dtype={"station": str})
    stations = stations.drop_duplicates("station", ignore_index=True)
    tables = [*map(_table, folder.glob("observations.csv*"))]
    tables += map(_reports, sorted(folder.glob("????-??.txt")))
    rows = pd.concat(tables).dropna(subset="value")
    rows["station"] = pd.Index(stations["station"]).get_indexer(pd.Index(rows["station"]))
    rows = rows[rows["station"] >= 0].drop_duplicates([*_MEASURE, "time"], keep="last")
    rows = rows.assign(series=rows.groupby(_MEASURE).ngroup())
    rows = rows.sort_values(["series", "time"], ignore_index=True)

    series = rows.drop_duplicates("series", ignore_index=True)[_MEASURE].assign(sensor="")
    series = series.join(
        stations.rename(columns={"station": "code"})[["code", "timezone"]], on="station"
    )
    sites = stations[["latitude", "longitude", "elevation"]].assign(
        station=stations.index, start=np.nan, stop=np.nan, barometer=stations["elevation"]
    )
    return Network(stations, rows, Geography(series, sites))


def _table(file: Path) -> pd.DataFrame:
    rows = pd.read_csv(file, dtype={"station": str, "period": str})
    seconds = pd.to_datetime(rows["time"], utc=True).dt.as_unit("s").astype("int64")
    return rows.assign(time=seconds, period=rows.get("period", ""), qualifiers=0).fillna(
        {"period": ""}
    )


def _reports(file: Path) -> pd.DataFrame:
    text, options = decode(file.read_bytes()), Options(month=file.stem)
    source = Source(file.name, text, datetime.now(UTC), options)
    rows = reader_for(source).read(source).observations
    return rows[rows["variable"].isin(_FROM_REPORTS) & (rows["sensor"] == "")]
