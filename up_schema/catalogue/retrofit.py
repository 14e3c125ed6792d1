"""The retrofit: a priced change to a building, such as added insulation or new lights.

It has no physics of its own. Its *changes* are parameters of a building, under their own names, and
`up_schema/retrofitting.py` gives them to the building that it names.
"""

from dataclasses import replace

from up_schema.catalogue.building import BUILDING, METERS, RETROFITS
from up_schema.catalogue.fields import Form, Kind, Parameter, Rating, Role, by_name
from up_schema.catalogue.money import M2, with_prices

APPLIED, YES, NO, CHOOSE = "Applied", "Yes", "No", "Choose"
AREAS = ("Floor", "Wall", "Roof", "Window", "GroundFloor")
# These say how a run begins and how comfort is valued, which no work on a building changes.
_NOT_FOR_SALE = ("InitialTemperature", "NeutralTemperature", "Salary", "ProductivityLossRate")
CHANGES = tuple(name for name in BUILDING.parameters if name in {*RETROFITS, *METERS} and name not in _NOT_FOR_SALE)
"""The parameters of a building that a retrofit can change."""
# A workbook shows these first.
USUAL_CHANGES = (
    "WallInsulationThickness", "RoofUValue", "WindowUValue", "WindowSHGC", "InfiltrationRate", "LightingPowerDensity",
    "HeatRecoveryEfficiency", "HeatingFuel", "HeatingCOP", "CoolingCOP",
)  # fmt: skip
SHAPE = frozenset(
    name
    for name in BUILDING.parameters
    if name.startswith(("WallArea_", "WindowArea_"))
    or name.endswith(("ToFloorRatio", "ToWallRatio"))
    or name in ("FloorArea", "AspectRatio", "RoofArea", "GroundFloorArea")
)
"""The numbers of a building from which its `AREAS` follow."""

_OWN = [
    Parameter("Building", "", "The name of the building that it changes", Form.TEXT),
    Parameter(APPLIED, "", "With No, it changes nothing and costs nothing. With Choose, the run decides", Form.CHOICE,
              choices=(YES, NO, CHOOSE), default=YES),
    Parameter("Area", "m2", "What CostPerM2 is paid for. Wall is without the windows", Form.NUMBER_OR_CHOICE,
              above_low=True, high=1e9, choices=AREAS, absent="needed for CostPerM2", is_money=True),
]  # fmt: skip
_PRICED = with_prices(
    Kind("Retrofit", Role.RETROFIT, "R", "A priced change to a building", by_name(_OWN), sheet="Retrofits"),
    Rating(M2, "m2 of its area", (("Area",),)),
    existing=False,
)
# A value is checked against the building's Model and its usual range once the building has it.
_CHANGES = (replace(BUILDING.parameters[n], default=None, absent="unchanged", models=(), usual=None) for n in CHANGES)
RETROFIT = replace(_PRICED, parameters={**_PRICED.parameters, **by_name(_CHANGES)})
