"""Holds the building models to outside results. The tests and the validation page both take their figures here."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from typer.testing import CliRunner

import up_platform as up
from tools.bestest_cases import CASES
from up_platform.commands import calibrate
from up_schema.calendar import Calendar

ROOT = Path(__file__).parent.parent
AREAS_M2 = {
    "SmallOffice": 511.2, "MediumOffice": 4982.2, "LargeOffice": 46320.4,
    "Retail": 2294.0, "PrimarySchool": 6871.0, "MidriseApartment": 3134.6,
}  # fmt: skip
SITES = {"atlanta": "USA_GA*.epw", "chicago": "USA_IL*.epw"}
# Floor area in m2, and storeys.
CAMBRIDGE = {"b57": (1398.2, 2), "b77": (3823.1, 8)}
_SITE = """<UPSchema><PhysicalLayer>
<Consumer><Building Key="B1000"><Name>A</Name><Parameters>{parameters}</Parameters></Building></Consumer>
<Source><ElectricityGrid Key="SE1000"><Parameters><Price>0.1</Price></Parameters></ElectricityGrid>
<NaturalGas Key="SN1000"><Parameters><Price>0.04</Price></Parameters></NaturalGas></Source>
<PhysicalLayerRelationship>
<SupplyPower><EnergySender KeyRef="SE1000"/><EnergyReceiver KeyRef="B1000"/></SupplyPower>
<SupplyNaturalGas><EnergySender KeyRef="SN1000"/><EnergyReceiver KeyRef="B1000"/></SupplyNaturalGas>
</PhysicalLayerRelationship></PhysicalLayer><LogicalLayer><Controller>
<Condition>if 6 &lt;= Month &lt;= 9 and DayType == 1 and 12 &lt;= Hour &lt;= 18</Condition>
<Statement>A CoolingSetPoint = 27</Statement>
<Condition>else</Condition><Statement>A CoolingSetPoint = Original</Statement>
</Controller></LogicalLayer><Simulation><Type>None</Type>{settings}</Simulation></UPSchema>"""


def write_site(folder: Path, parameters: dict[str, object], settings: dict[str, object]) -> Path:
    """One building, named A, with the set point event as a rule that runs under Type RBC."""
    parts = ["".join(f"<{k}>{v}</{k}>" for k, v in values.items()) for values in (parameters, settings)]
    (path := folder / "site.xml").write_text(_SITE.format(parameters=parts[0], settings=parts[1]), encoding="utf-8")
    return path


def bestest(reference: Path, changes: dict[str, object] | None = None) -> pd.DataFrame:
    """By case and quantity: `value`, the example programs' `min` and `max`, and the pass marks `low` and `high`."""
    index, found = ["case", "quantity"], {}
    for case in CASES:
        model = up.load(ROOT / f"instances/bestest/{case}.xml", weather=reference / "weather/725650TYCST.epw")
        series = model.with_values({f"Room.{k}": v for k, v in (changes or {}).items()}).run().timeseries
        for use in ("heating", "cooling"):
            kwh = series[f"Room.Thermal{use.title()}Need"]
            found |= {(case, f"annual_{use}"): kwh.sum() / 1000, (case, f"peak_{use}"): kwh.max()}
        air_c = series["Room.ThermalZoneAirTemperature"]
        found |= {(case, f"free_float_{measure}"): air_c.agg(measure) for measure in ("max", "min")}
    ranges, limits = (
        pd.read_csv(reference / f"bestest/{name}", dtype={"case": str}).set_index(index)
        for name in ("ranges.csv", "acceptance_limits.csv")
    )
    table = ranges.loc[ranges["edition"] == "140-2020", ["min", "max"]].assign(value=pd.Series(found)).dropna()
    quantity = table.index.get_level_values("quantity")
    peak, free = quantity.str.startswith("peak"), quantity.str.startswith("free")
    for mark, end, sign in (("low", "min", -1), ("high", "max", 1)):
        widened = [table[end] * (1 + 0.15 * sign), table[end] + sign]
        table[mark] = np.select([peak, free], widened, limits[end].reindex(table.index))
    return table.assign(met=table["value"].between(table["low"], table["high"]))


@dataclass(frozen=True)
class Against:
    """Ours against EnergyPlus. The hourly series are kWh; those of the event are None where it was not run."""

    archetype: str
    site: str
    ours: pd.DataFrame
    theirs: pd.DataFrame
    calendar: Calendar
    our_event: np.ndarray | None
    their_event: np.ndarray | None

    @property
    def electricity_error(self) -> float:
        return self.ours["electricity"].sum() / self.theirs["electricity"].sum() - 1

    @property
    def cv_rmse(self) -> float:
        theirs = self.theirs["electricity"]
        return float(np.sqrt(((self.ours["electricity"] - theirs) ** 2).mean()) / theirs.mean())

    @property
    def gas_kwh_m2(self) -> tuple[float, ...]:
        return tuple(side["natural_gas"].sum() / AREAS_M2[self.archetype] for side in (self.ours, self.theirs))

    def summer_weekdays(self, first_hour: int, last_hour: int) -> np.ndarray:
        time = pd.DataFrame(self.calendar.sensors)
        return (
            time["Month"].between(6, 9) & time["Hour"].between(first_hour, last_hour) & (time["DayType"] == 1)
        ).values

    def saved_kwh(self, first_hour: int, last_hour: int) -> tuple[float, ...]:
        hours, sides = self.summer_weekdays(first_hour, last_hour), (self.our_event, self.their_event)
        bases = (self.ours["electricity"], self.theirs["electricity"])
        return tuple((base - event)[hours].sum() for base, event in zip(bases, sides, strict=True))

    def misses(self) -> Iterator[str]:
        ours, theirs = self.gas_kwh_m2
        checks = {
            "electricity": abs(self.electricity_error) <= 0.1,
            "gas": abs(ours - theirs) <= max(0.25 * theirs, 6),
            "CV(RMSE)": self.cv_rmse <= 0.3,
        }
        if self.our_event is not None:
            ours, theirs = self.saved_kwh(12, 18)
            checks |= {"shed": abs(ours / theirs - 1) <= 0.35, "rebound": self.saved_kwh(19, 22)[0] < 0}
        return (name for name, met in checks.items() if not met)


def against_energyplus(archetype: str, site: str, folder: Path, weather: Path) -> Against:
    theirs, event_file = pd.read_csv(folder / f"{archetype}_{site}_base.csv"), folder / f"{archetype}_{site}_dr.csv"
    # The lights of the stored Retail results show a year that starts on a Monday.
    weekday = "Monday" if archetype == "Retail" and site in SITES else "Sunday"
    with tempfile.TemporaryDirectory() as scratch:
        parameters = {"Archetype": archetype, "FloorArea": AREAS_M2[archetype]}
        model = up.load(write_site(Path(scratch), parameters, {"FirstWeekday": weekday}), weather=weather)
    ours = model.run().timeseries.rename(columns={"A.ElectricityUse": "electricity", "A.NaturalGasUse": "natural_gas"})
    events = [None, None]
    if event_file.exists():
        our_event = model.with_values({"Simulation.Type": "RBC"}).run().timeseries["A.ElectricityUse"]
        events = [our_event.to_numpy(), pd.read_csv(event_file)["electricity"].to_numpy()]
    return Against(archetype, site, ours.reset_index(drop=True), theirs, Calendar(weekday), *events)


def calibrated(instance: Path, out: Path, *options: object) -> dict:
    """Runs up-calibrate, and returns what it found for its one building."""
    done = CliRunner().invoke(calibrate.app, [str(word) for word in (instance, "--out", out, "--quiet", *options)])
    assert done.exit_code == 0, done.output
    (found,) = json.loads((out / "calibration.json").read_text(encoding="utf-8"))["buildings"].values()
    return found


def cambridge(reference: Path, name: str, out: Path) -> dict:
    """The use of these buildings is not published, so each starts as a small office, with the usual unknowns."""
    (area_m2, storeys), meters = CAMBRIDGE[name], reference / "meters/cambridge_meters_2019.csv"
    parameters = {"Archetype": "SmallOffice", "FloorArea": area_m2, "RoofToFloorRatio": 1 / storeys}
    settings = {"Latitude": 52.227, "Longitude": -0.465, "TimeZone": 0, "FirstWeekday": "Tuesday"}
    return calibrated(
        write_site(out, parameters, settings), out, "--weather", reference / "meters/cambridge_weather_2019.csv",
        "--electricity", f"{meters}:{name}_electricity_kwh", "--gas", f"{meters}:{name}_gas_kwh",
    )  # fmt: skip
