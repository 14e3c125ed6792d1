"""What is said of a weather file's years, its leap day and its sunlight."""

import numpy as np
import pandas as pd
import pytest

import up_platform as up


def said(site, first, last, peak_w_m2=600, zone="", **settings):
    times = pd.date_range(first, last, freq="h", inclusive="left")
    light = peak_w_m2 * np.sin((times.hour.to_numpy() - 5.5) * np.pi / 12).clip(0)
    table = pd.DataFrame({"Time": times.strftime(f"%Y-%m-%d %H:%M{zone}"), "Temperature": 10, "GHI": light})
    table.to_csv(site.path.with_name("w.csv"), index=False)
    site.office().settings = {"Weather": "w.csv", "Latitude": 50, "Longitude": 15, "TimeZone": 1} | settings
    try:
        return "\n".join(site.load().warnings)
    except up.InputError as error:
        return str(error)


@pytest.mark.parametrize(("first", "zone", "year"), [("2022-01-01", "+02:00", 2021), ("2022-07-01", "", 2022)])
def test_a_year_that_the_file_lacks_is_named(site, first, zone, year):
    message = said(site, first, "2024-01-01", zone=zone, Year=year)
    assert all(words in message for words in ("The file runs from 202", "to 2023-12-31", str(year), "Set Year"))


@pytest.mark.parametrize(("peak_w_m2", "warns"), [(2.2, True), (200, False)])
def test_sunlight_in_another_unit_is_doubted(site, peak_w_m2, warns):
    assert ("It was read in W/m2" in said(site, "2022-01-01", "2023-01-01", peak_w_m2)) == warns


@pytest.mark.parametrize(
    ("settings", "notes"), [({}, [True, True]), ({"Year": 2024}, [True, False]), ({"EndHour": 744}, [False, False])]
)
def test_the_note_on_the_leap_day_fits_the_run(site, settings, notes):
    message = said(site, "2024-01-01", "2025-01-01", **settings)
    assert [words in message for words in ("29 February is left out", "weekdays")] == notes
