"""Real floods and real rain pass the default checks."""

import pandas as pd
import pytest

from tests.checks.builder import START, SUSPECT, Record
from tests.realdata import DATA, needs_real_data


@needs_real_data
@pytest.mark.parametrize("basin", ["niccone", "coello", "rosal", "odet"])
def test_a_basins_flows_and_rains_pass(basin):
    folder = DATA / "basins" / basin
    site = pd.read_csv(folder / "stations.csv").iloc[0]
    table = pd.read_csv(folder / "observations.csv.gz", parse_dates=["time"])
    table["hour"] = (table["time"] - pd.Timestamp(START, unit="s", tz="UTC")) / pd.Timedelta("1h")
    record = Record(latitude=site.latitude, longitude=site.longitude, elevation=site.elevation)
    for row in table.fillna({"period": ""}).itertuples():
        record.add(row.variable, [row.value], at=row.hour, period=row.period)
    result = record.check("default")

    flagged = {(f.variable, f.hour) for f in result.findings if f.flag >= SUSPECT}
    table["flagged"] = [key in flagged for key in zip(table.variable, table.hour, strict=True)]
    flows = table.query("variable == 'discharge'")
    assert result.judged["T11"] > len(flows) / 4
    assert table.groupby("variable")["flagged"].mean().max() <= 0.002
    assert not flows.nlargest(10, "value")["flagged"].any()
