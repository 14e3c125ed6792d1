"""Gaps in meter files, and values that are no readings."""

import numpy as np
from pytest import approx

from tests.two_days import YEAR, lines, load


def weeks(gap=slice(0), blank="", scale=1):
    """Five weeks of a load that is its hour on weekdays, and 50 or 70 at the weekend."""
    times = YEAR[: 24 * 35]
    kw = np.select([times.day_of_week == 5, times.day_of_week == 6], [50, 70], times.hour + 1.0)
    cells = (kw * scale).astype(object)
    cells[gap] = blank
    return times, kw, cells


def test_gaps(site):
    run = {"EndHour": 24 * 35}
    times, kw, cells = weeks(slice(30, 33), "N/A")
    values, said = load(site, lines("time,kW", times, cells), settings=run)
    assert values == approx(kw)
    assert "load.csv:32: warning: 'kW' has a gap, and 3 h (0.36% of the run) are filled" in said
    assert "has 837 of the 840 rows" in load(site, lines("time,kW", times, cells), settings=run, Fill="None")[1]
    text = lines("time,kW", times, weeks(slice(300, 400), -999)[2])
    assert 'Add Fill="LikeDays"' in load(site, text, settings=run)[1]
    values, said = load(site, text, settings=run, Fill="LikeDays")
    assert values == approx(kw)
    assert "100 h (12% of the run) are filled from like days" in said
    for fill in ("Short", "LikeDays"):
        said = load(site, text, settings={}, Fill=fill)[1]
        assert "it runs from 2023-01-01 00:00 to 2023-02-05 00:00" in said
        assert "Add Fill" not in said


def test_like_days_keep_a_registers_sum(site):
    times, kw, _ = weeks()
    kw[300:400] *= 1.5
    text = lines("time,kWh", times.delete(slice(301, 400)), np.delete(np.append(0, kw.cumsum())[:-1], slice(301, 400)))
    assert "100 h from 13 January 12:00" in load(site, text, settings={"EndHour": 800})[1]
    assert load(site, text, settings={"EndHour": 800}, Fill="LikeDays")[0] == approx(kw[:800])


def test_a_dead_meter_and_a_spike(site):
    times, _, cells = weeks(slice(100, 200), 0)
    cells[500] = 7000
    said = load(site, lines("time,kW", times, cells), settings={"EndHour": 800})[1]
    assert "load.csv:102: warning: 'kW' is 0 for 100 h, first from 5 January 04:00" in said
    assert "load.csv:502: warning: 'kW' is 7,000 kW here" in said
