"""Spares the tests from parsing the same year of weather again, which takes far longer than a short run."""

from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

from up_platform.inputs.weather import year

# A parsed year takes up to 40 MB.
_MOST_YEARS = 8


@contextmanager
def typical_years_parsed_once():
    """Keeps the tables of the EPW and TMY files that were used last, by their text and the site that was given.

    Any other text is parsed as usual, and so is one whose parsing gives a diagnostic. Each load still checks and
    completes the columns for itself.
    """
    parse, tables = year.read_typical_year, {}

    def parse_once(file, text, given, notes):
        key = (text, *given.items())
        weather = tables.pop(key, None) or parse(file, text, given, notes)
        if weather is None or notes.sorted():
            return weather
        tables[key] = weather
        if len(tables) > _MOST_YEARS:
            del tables[next(iter(tables))]
        return replace(weather, table=replace(weather.table, file=file))

    with patch.object(year, "read_typical_year", parse_once):
        yield
