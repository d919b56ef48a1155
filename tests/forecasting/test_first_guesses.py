"""Which corrected forecasts the checks may use as a first guess."""

import pytest

from forecasting.first_guesses import live_forecasts
from forecasting.models import Correction, Filter, ForecastSeries
from qc.checking import check_stored
from qc.models import Finding
from qc.profiles import profile_in_use
from stations.bulk import to_datetime
from stations.periods import DAY
from stations.values import EARLIEST, LATEST
from tests.forecasting.records import START, observe

pytestmark = pytest.mark.django_db


def issue(observed, lead, corrected, live=True):
    """A forecast for day 5, whose band is 1 K of standard deviation."""
    series = ForecastSeries.objects.create(
        station=observed.station, model="gfs", variable=observed.variable, run=0, lead=lead * DAY
    )
    Filter.objects.create(series=series, observed=observed)
    band = {"low": corrected - 1.645, "high": corrected + 1.645}
    issued = to_datetime(START + (5 - lead) * DAY)
    Correction.objects.create(
        series=series, issued=issued, raw=0, corrected=corrected, live=live, **band
    )


def test_the_shortest_live_lead_is_taken_and_never_a_replay(station):
    observed = observe(station, [5], [30])
    issue(observed, 1, 11, live=False)
    assert live_forecasts([observed.pk], [EARLIEST], [LATEST]).empty
    issue(observed, 3, 13)
    issue(observed, 2, 12)
    (row,) = live_forecasts([observed.pk], [EARLIEST], [LATEST]).itertuples()
    assert (row.time, row.forecast, row.forecast_spread) == (START + 5 * DAY, 12, pytest.approx(1))


def test_a_stored_value_is_checked_against_it(station):
    issue(observe(station, [5], [30]), 1, 12)
    check_stored({station.pk: (EARLIEST, LATEST)}, profile_in_use())
    assert "30 °C is 18 °C from the 12 °C that was forecast" in Finding.objects.get().message
