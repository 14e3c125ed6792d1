"""What the commands print. Users' text is always passed as Text, so that it is never read as markup."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from up_platform.inputs.case import Case
from up_platform.results.result import Result
from up_schema.diagnostics import listing
from up_schema.resolve import effective, simulation_type
from up_schema.rules.conflicts import ConflictMatrix

_MOST_ROWS = 30
_MOST_SETS = 12
# Label, total, unit, and whether it is shown when zero.
_ENERGY = (
    ("Electricity bought", "electricity_import_kwh", "kWh", True),
    ("Electricity generated", "electricity_generation_kwh", "kWh", False),
    ("Electricity sold", "electricity_export_kwh", "kWh", False),
    ("Electricity curtailed", "curtailed_kwh", "kWh", False),
    ("Electricity unserved", "unserved_kwh", "kWh", False),
    ("Peak import", "peak_import_kw", "kW", True),
    ("Natural gas", "natural_gas_kwh", "kWh", False),
    *((fuel, f"{fuel.lower()}_kwh", "kWh", False) for fuel in ("Gasoline", "Diesel", "Propane", "Oil")),
    ("Primary energy", "primary_energy_kwh", "kWh", True),
    ("CO2", "co2_kg", "kg", True),
)
_COSTS = (
    ("Energy", "energy_cost", "", True),
    ("Demand charges", "demand_cost", "", False),
    ("Fixed charges", "fixed_cost", "", False),
    ("Less export revenue", "export_revenue", "", False),
    ("Utility cost", "utility_cost", "", True),
    ("Lost productivity", "comfort_cost", "", False),
    ("Upfront cost", "upfront_cost", "", False),
    ("Net present cost", "net_present_cost", "", True),
)
_COMPONENT_COLUMNS = {
    "Electricity": ("ElectricityUse", "ChargingPower"),
    "Gas": ("NaturalGasUse",),
    "Heating": ("ThermalHeatingNeed",),
    "Cooling": ("ThermalCoolingNeed",),
}
_OUTPUTS = ("ElectricityGeneration", "DisChargingPower", "DHWGeneration", "HotWaterGen", "SteamGen", "ChilledWaterGen")


def _table(*titles: str, left: tuple[int, ...] = (0,)) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for n, title in enumerate(titles):
        table.add_column(title, justify="left" if n in left else "right", overflow="fold", no_wrap=n not in left)
    return table


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 or value == 0 else f"{value:,.2f}"


def _show(console: Console, table: Table, hidden: int = 0, rest: str = "") -> None:
    console.print()
    console.print(table)
    if hidden > 0:
        console.print(f"... and {hidden:,} more {rest}")


def print_matrix(console: Console, matrix: ConflictMatrix) -> None:
    """A row per actuator and a column per rule set. With many sets, each row lists its sets instead."""
    if not matrix.writers:
        return
    sets = range(len(matrix.sets))
    is_grid = len(sets) <= _MOST_SETS
    titles = [str(n + 1) for n in sets] if is_grid else ["Written by sets"]
    table = _table("Conflict matrix: actuator by rule set", *titles, "Sets")
    table.padding, table.collapse_padding = (0, 0 if is_grid else 1), True
    rows = list(matrix.writers.items())
    if len(rows) > _MOST_ROWS:
        rows.sort(key=lambda row: len(row[1]) == 1)
    for actuator, writers in rows[:_MOST_ROWS]:
        marks = (
            [" 1" if n in writers else " 0" for n in sets] if is_grid else [listing((n + 1 for n in writers), most=5)]
        )
        table.add_row(Text(str(actuator)), *marks, str(len(writers)), style="bold yellow" if len(writers) > 1 else "")
    _show(console, table, len(rows) - _MOST_ROWS, "actuators")


def print_summary(console: Console, case: Case, result: Result) -> None:
    calendar, settings = case.calendar, effective(case.instance.simulation)
    for title, rows in (("Energy", _ENERGY), ("Cost", _COSTS)):
        table = _table(title, "", "", left=(0, 2))
        for label, name, unit, always in rows:
            if name == "net_present_cost":
                unit = f"{settings['AnalysisPeriod']:g} years at {100 * settings['DiscountRate']:g}%"
                unit += "" if calendar.hours == 8760 else f", each of only these {calendar.hours:,} hours"
            if always or result.totals[name]:
                table.add_row(label, _number(result.totals[name]), unit, style="bold" if name == "utility_cost" else "")
        _show(console, table)
    _print_components(console, result)
    if result.rules:
        table = _table("Rule", "Steps")
        for rule in result.rules[:_MOST_ROWS]:
            table.add_row(Text(rule["condition"]), f"{rule['steps']:,}")
        _show(console, table, len(result.rules) - _MOST_ROWS, "in summary.json")


def print_heading(console: Console, case: Case) -> None:
    instance, calendar = case.instance, case.calendar
    weather = instance.simulation.parameters.get("Weather")
    facts = [
        f"Type {simulation_type(instance)}",
        f"{sum(not component.kind.is_source for component in instance.components):,} components",
        f"hours {calendar.start_hour} to {calendar.end_hour} in steps of {calendar.step_minutes} minutes",
    ]
    console.print(Text(instance.location.file, "bold"), soft_wrap=True)
    console.print(Text(", ".join(facts)), soft_wrap=True)
    if weather:
        console.print(Text(f"Weather: {getattr(weather, 'name', weather)}"), soft_wrap=True)


def _print_components(console: Console, result: Result) -> None:
    table = _table("Component (kWh)", *_COMPONENT_COLUMNS, "Output")
    for name, sums in list(result.components.items())[:_MOST_ROWS]:
        values = [next((sums[s] for s in sensors if s in sums), 0) for sensors in _COMPONENT_COLUMNS.values()]
        values.append(sum(sums.get(sensor, 0) for sensor in _OUTPUTS))
        table.add_row(Text(name), *(_number(value) if value else "-" for value in values))
    _show(console, table, len(result.components) - _MOST_ROWS, "in summary.json")
