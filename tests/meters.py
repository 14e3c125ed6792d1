"""One known load, written as utilities write it. The clocks are pandas's, and the factors scipy's."""

from dataclasses import dataclass, field
from random import Random

import numpy as np
import pandas as pd
from scipy import constants

from up_platform.inputs.reading import read_case
from up_schema.diagnostics import Findings

ZONES = {"America/Chicago": -6, "Europe/Berlin": 1, "Europe/London": 0, "Australia/Adelaide": 9.5, "Asia/Tokyo": 9}
_BTU = constants.Btu / 3.6e6
# For each spelling: kW or kWh in one, and whether it is energy.
UNITS = {
    "kWh": (1, True), "Wh": (1e-3, True), "MWh": (1e3, True), "kilowatt-hours": (1, True), "GJ": (1e3 / 3.6, True),
    "Kilowattstunden": (1, True), "wattheures": (1e-3, True), "kBtu": (1e3 * _BTU, True), "therms": (1e5 * _BTU, True),
    "kW": (1, False), "W": (1e-3, False), "MW": (1e3, False), "kilovatios": (1, False), "Btu/h": (_BTU, False),
}  # fmt: skip
SHAPES = ("one stamp", "date and time", "two ends", "span", "periods", "timed days", "numbered days", "register")
_DATES = ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%d %b %Y")


def read(site, series, parameter="ElectricityUse", **settings):
    """The series of a metered building, or the grid's, as a profile or None; and all diagnostics as one text."""
    site.arcs = []
    owner = "ElectricityGrid" if parameter in ("Price", "EmissionFactor") else "A"
    site.load_of("A", 1).set(owner, **{parameter: {"File": "load.csv"} | series}).settings = settings
    case = read_case(site.write(), None, {}, findings := Findings())
    said = [d for d in findings.sorted() if "needs" not in d.message or parameter not in ("NaturalGasUse", "DHWNeed")]
    text = "\n".join(map(str, said)).replace(f"{site.path.parent}/", "")
    if case is None or parameter not in case.instance.named[owner].parameters:
        return None, text
    return case.profile(owner, parameter, case.instance.named[owner].parameters[parameter]), text


def nem12(days, suffix="E1", unit="kWh", nmi="6001234567"):
    """`days` maps a date to its values. Without the first and last records."""
    step = 1440 // len(next(iter(days.values())))
    lines = [f"200,{nmi},E1B1,1,{suffix},N1,M1,{unit},{step},"]
    return lines + [f"300,{day},{','.join(map(str, values))},A,,,20240101000000," for day, values in days.items()]


def green_button(*meters, offset_s=None):
    """Each meter is its ReadingType's fields and its readings: start and duration in seconds, and value."""

    def entry(content, **links):
        hrefs = [(rel.strip("_"), href) for rel, own in links.items() for href in own.split()]
        markup = "".join(f'<link rel="{rel}" href="{href}"/>' for rel, href in hrefs)
        return f"<entry>{markup}<content>{content}</content></entry>"

    lines = ['<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">']
    lines.append(entry("<e:UsagePoint/>", self_="Point/1", related="Point/1/Meter Time/1"))
    if offset_s is not None:
        clock = f"<e:LocalTimeParameters><e:tzOffset>{offset_s}</e:tzOffset></e:LocalTimeParameters>"
        lines.append(entry(clock, self_="Time/1"))
    for n, (_, readings) in enumerate(meters):
        lines.append(
            entry("<e:MeterReading/>", self_=f"Point/1/Meter/{n}", related=f"Point/1/Meter/{n}/Block Type/{n}")
        )
        rows = "\n".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>{length}</e:duration><e:start>{start}</e:start>"
            f"</e:timePeriod><e:value>{value}</e:value></e:IntervalReading>"
            for start, length, value in readings
        )
        lines.append(entry(f"<e:IntervalBlock>\n{rows}</e:IntervalBlock>", up=f"Point/1/Meter/{n}/Block"))
    # The types come last and backwards, so that only the links tell whose they are.
    for n, (fields, _) in reversed(list(enumerate(meters))):
        markup = "".join(f"<e:{name}>{value}</e:{name}>" for name, value in fields.items())
        lines.append(entry(f"<e:ReadingType>{markup}</e:ReadingType>", self_=f"Type/{n}"))
    return "\n".join([*lines, "</feed>"])


@dataclass
class Download:
    """A random mix of layout, unit and clock."""

    data: bytes = b""
    # The load by hour of the run, and hours of it that the file cannot tell exactly.
    kw: np.ndarray = None
    unknown_hours: int = 0
    settings: dict = field(default_factory=dict)
    series: dict = field(default_factory=dict)
    # For each thing that the file leaves open: a word that its message must have, and what the user then adds.
    doubts: dict = field(default_factory=dict)
    choices: dict = field(default_factory=dict)


class Writer:
    def __init__(self, seed):
        self.random, self.draw, self.made = Random(seed), np.random.default_rng(seed), Download()
        self.zone, self.step = self.pick("zone", list(ZONES)), self.pick("step", [5, 15, 15, 30, 60])
        self.shape = self.pick("shape", [*SHAPES, *SHAPES, "NEM12", "Green Button"])
        clocks = ["standard", "local", "local"] + ["offsets", "utc"] * ("days" not in self.shape != "periods")
        self.clock = {"NEM12": "market", "Green Button": "utc"}.get(self.shape) or self.pick("clock", clocks)
        year = self.pick("year", [2021, 2022, 2023, 2024])
        # Winter, summer, and around each change of the clocks. No day and month can be swapped in all of them.
        first = self.pick("first day", ["01-16", "07-17", "03-08", "03-22", "03-30", "09-30", "10-22", "10-30"])
        self.first = pd.Timestamp(f"{year}-{first}")
        self.days = 16 if first[3:] in ("08", "30") else 11
        own = {"market": 10, "utc": 0}.get(self.clock, ZONES[self.zone])
        edges = (self.first, self.first + pd.Timedelta(days=self.days))
        if self.clock in ("local", "offsets"):
            start, end = (edge.tz_localize(self.zone) for edge in edges)
        else:
            start, end = ((edge - pd.Timedelta(hours=own)).tz_localize("UTC") for edge in edges)
        self.edges = pd.date_range(start.tz_convert("UTC"), end.tz_convert("UTC"), freq=f"{self.step}min")
        self.own = pd.Timedelta(hours=own)
        self.kw = self.draw.uniform(20, 30, len(self.edges) - 1).round(1)
        self._expect(year)

    def pick(self, name, choices):
        self.made.choices[name] = self.random.choice(choices)
        return self.made.choices[name]

    def _expect(self, year):
        standard = self.edges[:-1].tz_localize(None) + pd.Timedelta(hours=ZONES[self.zone])
        fine = pd.Series(
            self.kw.repeat(self.step // 5),
            pd.date_range(standard[0], periods=len(self.kw) * self.step // 5, freq="5min"),
        )
        first = self.first + pd.Timedelta(days=1)
        hourly = fine.resample("h").mean()[first : first + pd.Timedelta(hours=24 * (self.days - 2) - 1)]
        start = 24 * (pd.Timestamp(2023, first.month, first.day).day_of_year - 1) + 1
        self.made.kw = hourly.to_numpy()
        self.made.settings = {
            "Year": year,
            "TimeZone": ZONES[self.zone],
            "StartHour": start,
            "EndHour": start + len(hourly) - 1,
        }

    def shown(self, edges):
        """As the file's clock shows them."""
        if self.clock in ("local", "offsets"):
            return edges.tz_convert(self.zone).tz_localize(None)
        return edges.tz_localize(None) + self.own

    def _say_clock(self):
        ahead = self.edges.tz_convert(self.zone).tz_localize(None) - self.edges.tz_localize(None)
        is_summer = ahead > pd.Timedelta(hours=ZONES[self.zone])
        if self.clock == "local" and self.pick("told", [False, False, True]):
            self.made.settings["ClockZone"] = self.zone
        elif self.clock == "local" and is_summer[0]:
            self.made.doubts["ClockZone"] = ({}, {"ClockZone": self.zone})

    def _texts(self, edges, form):
        texts = self.shown(edges).strftime(form)
        if self.clock == "offsets":
            return texts + edges.tz_convert(self.zone).strftime("%z")
        return texts + "Z" if self.clock == "utc" and "%H" in form else texts

    def _stamps(self):
        """Titles, a column of cells for each, and the title of the values."""
        day = self.pick("date", _DATES)
        time = self.pick("time", ["%H:%M", "%H:%M:%S"] + ["%I:%M %p"] * (self.clock in ("local", "standard")))
        starts, ends, both = self.edges[:-1], self.edges[1:], f"{day} {time}"
        shown = self.shown(starts)
        if self.shape == "register":
            return {"Time": self._texts(self.edges, both)}
        if self.shape == "one stamp":
            title, edges = self.pick("mark", [("Time", starts), ("Interval end", ends), ("Von", starts)])
            self.made.choices["mark"] = title
            return {title: self._texts(edges, both)}
        if self.shape == "date and time":
            return {"Date": shown.strftime(day), "Time": self._texts(starts, time)}
        if self.shape == "two ends":
            last = pd.Timedelta(minutes=self.pick("end early", [0, 1]))
            return {"End": self._texts(ends - last, both), "Start": self._texts(starts, both)}
        if self.shape == "span":
            return {"Period": self._texts(starts, both) + self.pick("dash", [" - ", " to "]) + self._texts(ends, both)}
        numbers = pd.Series(1, shown.normalize()).groupby(level=0).cumsum()
        return {"Date": shown.strftime(day), "Period": numbers.astype(str).to_numpy()}

    def _values(self):
        names = [name for name, (_, is_energy) in UNITS.items() if is_energy or self.shape != "register"]
        self.unit = self.pick("unit", names)
        size, is_energy = UNITS[self.unit]
        values = self.kw / size * (self.step / 60 if is_energy else 1)
        if self.shape == "register":
            start = self.pick(
                "register from", [12345.0, 10 ** np.ceil(np.log10(values.sum() * 9)).clip(4) - values.sum() / 2]
            )
            values = start + np.concatenate([[0], values.cumsum()])
            values = values if start == 12345 else values % 10 ** np.ceil(np.log10(start))
        return [f"{value:.12g}" for value in values]

    def _table(self):
        columns, values = self._stamps(), self._values()
        table = pd.DataFrame({title: list(cells) for title, cells in columns.items()} | {"Usage": values})
        if "days" not in self.shape:
            return table, ["Usage"]
        times = self.shown(self.edges[:-1])
        if self.shape == "timed days":
            table["Period"] = times.strftime("%H:%M")
            # Such a table has no place for the hour that comes twice.
            self.made.unknown_hours = 2 * table.duplicated(["Date", "Period"]).any()
            table = table.drop_duplicates(["Date", "Period"])
        else:
            table["Period"] = table["Period"].str.zfill(3)
        wide = table.pivot(index="Date", columns="Period", values="Usage").loc[table["Date"].unique()].fillna("")
        wide.columns = [f"Usage {title}" for title in wide.columns]
        return wide.reset_index(), list(wide.columns)

    def _state_unit(self, table, titles):
        """Returns the table, and the lines above and below its header."""
        place = self.pick("unit place", ["title", "title", "column", "above", "sentence", "below", "cells", "nowhere"])
        if place == "title" or (place == "cells" and len(titles) > 1):
            form = self.random.choice(["{} ({})", "{} [{}]", "{} in {}"])
            return table.rename(columns={title: form.format(title, self.unit) for title in titles}), [], []
        if place == "column":
            return table.assign(**{self.random.choice(["UNITS", "Einheit", "UOM"]): self.unit}), [], []
        if place == "cells":
            return table.assign(Usage=table["Usage"] + f" {self.unit}"), [], []
        if place == "nowhere":
            self.made.series["Unit"] = self.unit
            if self.unit == "kWh" and self.step < 60 and self.shape != "register":
                self.made.doubts["Unit"] = ({"Unit": self.made.series.pop("Unit")}, {})
            return table, [], []
        if place == "below":
            return table, [], [[self.unit * (title in titles) for title in table.columns]]
        return table, [["Unit:", self.unit] if place == "above" else [f"All values in {self.unit}"]], []

    def _rows(self, table, titles, above, below):
        """With another meter, perhaps: in the same rows, or in a block of its own."""
        table = table[::-1] if self.pick("newest first", [False, False, True]) else table
        other = table.assign(**{title: table[title].iloc[0] for title in table.columns if "Usage" in title})
        company = self.pick("company", ["alone", "alone", "same column", "blocks", "repeated header"])
        header = [list(table.columns), *below]
        if company == "same column":
            table = pd.concat([table.assign(Meter="Hall"), other.assign(Meter="Pool")])
            table = table.sort_index(kind="stable") if self.random.random() < 0.5 else table
            header = [list(table.columns), *([*row, ""] for row in below)]
        rows = table.to_numpy().tolist()
        if company == "blocks":
            rows = [*other.to_numpy().tolist(), [], ["Meter:", "Hall"], *above, *header, *rows]
            above = [["Meter:", "Pool"], *above]
        elif company == "repeated header":
            rows[len(rows) // 2 : len(rows) // 2] = [[], *header]
        if company in ("same column", "blocks"):
            self.made.doubts["Meter=Hall"] = ({"Where": "Meter=Hall"}, {})
        return [["Customer", "Example Ltd"], *above, *header, *rows]

    def _csv(self):
        table, titles = self._table()
        delimiter = self.pick("delimiter", ",;\t")
        if delimiter == ";":
            table[titles] = table[titles].map(lambda text: text.replace(".", ","))
        table, above, below = self._state_unit(table, titles)
        lines = (delimiter.join(row) for row in self._rows(table, titles, above, below))
        return (
            self.random.choice(["\n", "\r\n"])
            .join(lines)
            .encode(self.pick("encoding", ["utf-8", "utf-8-sig", "utf-16"]))
        )

    def _specified(self):
        wh = self.kw * 1000 * self.step / 60
        if self.shape == "NEM12":
            days = self.shown(self.edges[:-1]).strftime("%Y%m%d").unique()
            own = nem12(dict(zip(days, wh.reshape(len(days), -1), strict=True)), unit="WH")
            reactive = nem12(dict.fromkeys(days, [7] * 48), "Q1", "kvarh")
            return "\n".join(["100,NEM12,202401010000,A,B", *reactive, *own, "900"]).encode()
        starts = (self.edges[:-1] - pd.Timestamp(0, tz="UTC")) // pd.Timedelta(seconds=1)
        readings = zip(starts, [60 * self.step] * len(wh), (wh * 1e6).round().astype(int), strict=True)
        return green_button(({"uom": 72, "powerOfTenMultiplier": -6}, readings)).encode()

    def write(self):
        self._say_clock()
        self.made.data = self._csv() if self.shape in SHAPES else self._specified()
        return self.made


def download(seed):
    return Writer(seed).write()
