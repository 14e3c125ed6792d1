"""Holds what a calibration is asked to do, and finds the buildings that this means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from up_platform.inputs.case import Case
from up_platform.plausibility import bills
from up_platform.plausibility.checks import reviewed
from up_schema.catalogue.building import BUILDING, PHYSICAL
from up_schema.diagnostics import Findings, Location, listing, quoted, suggest
from up_schema.instance import Component
from up_schema.resolve import Overrides, bills_of, model_of
from up_schema.values import clean

# For each sensor, the name of the option that gives its meter.
METER_OPTIONS = {
    "ElectricityUse": "electricity",
    "NaturalGasUse": "gas",
    "ThermalHeatingNeed": "heating",
    "ThermalCoolingNeed": "cooling",
}
# In the text of a meter, this stands for the name of each building in turn.
EACH_BUILDING = "{building}"
_LIKE_EPC = ("EPC", "5R3C")


@dataclass(frozen=True)
class Request:
    """The options of `up-calibrate`, or the arguments of `Model.calibrate`. `fit` has the texts of `--fit`."""

    buildings: Sequence[str] = ()
    # By sensor, the texts that name its meters, which add up.
    meters: Mapping[str, Sequence[str]] = field(default_factory=dict)
    fit: Sequence[str] = ()
    # The months to hold out of the fit. With None, the calibration chooses them.
    test_months: frozenset[int] | None = None


def _asked_for(case: Case, request: Request, findings: Findings) -> list[Component]:
    buildings = {c.name: c for c in case.instance.components if c.kind is BUILDING}
    for name in (name for name in request.buildings if clean(name) not in buildings):
        findings.error(Location("--building"), f"There is no building {quoted(name)}. {suggest(name, buildings)}")
    names = dict.fromkeys(map(clean, request.buildings)) or buildings
    return [buildings[name] for name in names if name in buildings]


def is_to_readings(case: Case, request: Request) -> bool:
    """Whether there are bills or meters to fit to. If there are none, 5R3C is fitted to EPC."""
    return bool(request.meters) or any(map(bills_of, _asked_for(case, request, Findings())))


def follows_its_bills(building: Component) -> bool:
    """Whether a run takes the building's use from its bills, as it has no `Model`. It is fitted as Model EPC."""
    return "Model" not in building.parameters and bool(bills_of(building))


def _obstacle(building: Component, models: Sequence[str]) -> str:
    """Returns why a building cannot be calibrated, or an empty text if it can."""
    if follows_its_bills(building):
        return "" if "FloorArea" in building.parameters else "has no FloorArea, which a calibration needs. Give it."
    if model_of(building) in models:
        return ""
    return f"has no physics to calibrate. Give it Model {listing(models, 'or')}."


def choose_buildings(case: Case, request: Request, findings: Findings) -> list[Component]:
    """Returns the buildings to fit, and reports those that cannot be fitted.

    If the request names none, a fit to bills takes all that have bills, and a fit to meters takes all with physics; if
    these are several, the meters' texts must hold `{building}`. A fit to EPC takes those of Model 5R3C, or if there are
    none, those of Model EPC.
    """
    to_readings, asked = is_to_readings(case, request), _asked_for(case, request, findings)
    models, to_bills = PHYSICAL if to_readings else _LIKE_EPC, to_readings and not request.meters
    if to_bills:
        for building in (building for building in asked if request.buildings and not bills_of(building)):
            findings.error(building.location, f"{building.label} has no bills. Add them, or leave it out of the call.")
        asked = list(filter(bills_of, asked))
    able = [building for building in asked if not _obstacle(building, models)]
    for building in asked if request.buildings or to_bills else ():
        if obstacle := _obstacle(building, models):
            if request.buildings or not able:
                findings.error(building.where("Model"), f"{building.label} {obstacle}")
            else:
                findings.warn(building.where("Model"), f"{building.label} is left out: it {obstacle}")
    if not able and not findings.failed:
        remedy = f"Add one of Model {listing(models, 'or')}, with its FloorArea."
        findings.error(case.instance.location, f"No building can be calibrated. {remedy}")
    if len(able) > 1 and not all(EACH_BUILDING in text for texts in request.meters.values() for text in texts):
        names = listing((quoted(building.name) for building in able[:8]), "or")
        remedy = "Keep one --building" if request.buildings else f"Add --building with {names}"
        findings.error(
            case.instance.location,
            f"It is not said which building the meters belong to. {remedy}, or write {EACH_BUILDING} where each one's "
            "name stands in the file's name or the column's.",
        )
        # Faults of the meters are then found in the same pass.
        return able[:1]
    if to_readings or request.buildings:
        return able
    return [building for building in able if model_of(building) == "5R3C"] or able


def to_be_fitted(case: Case, request: Request, findings: Findings) -> Case:
    """Returns the case checked again, with Model EPC for the chosen buildings that would follow their bills."""
    chosen = choose_buildings(case, request, Findings())
    models: Overrides = {building.name: {"Model": "EPC"} for building in chosen if follows_its_bills(building)}
    case = case.changed(models, case.instance.location, findings)
    # What a run makes of bills does not bear on a calibration.
    return reviewed(case, findings, without=bills.OF_RUNS)
