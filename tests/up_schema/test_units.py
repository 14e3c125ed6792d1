import pytest
from pytest import approx
from scipy import constants as si

from up_schema.diagnostics import BadValueError
from up_schema.unit_titles import Weight, mention_in
from up_schema.units import read_unit

KWH_J = si.kilo * si.hour


@pytest.mark.parametrize(
    ("texts", "kind", "size"),
    [
        ("kWh|KWH|kW h|kW-hr|kilowatt hours|Kilowattstunden|kilowattheures|kilovatios hora|chilowattora", "energy", 1),
        (
            "kilowattuur|quilowatt-hora|kilowattimmar|kilowatogodziny|kilowattitunti|kWh (thousand Watt-hours)",
            "energy",
            1,
        ),
        ("J|joules|julios|Ws|watt-seconds", "energy", 1 / KWH_J),
        ("Gcal", "energy", si.giga * si.calorie_IT / KWH_J),
        ("MMBtu|MBtu (million Btu)|dekatherms|Dth", "energy", si.mega * si.Btu / KWH_J),
        ("ton-hours|ton hrs|RTh", "energy", 12_000 * si.Btu / KWH_J),
        ("kBtu/h|MBH|kBtu per hour", "power", si.Btu / si.hour),
        ("kWh/15min|kWh pro Viertelstunde", "power", 4),
        ("ccf|HCF|ccf (hundred cubic feet)|100 ft3", "volume", 100 * si.foot**3),
        ("m3|m\xb3|Nm3|Smc|Kubikmeter|m\xe8tres cubes", "volume", 1),
        ("gallons", "volume", si.gallon),
        ("klb|thousand pounds", "mass", si.kilo * si.pound),
        ("per MWh|EUR/MWh|$/MWHr|\u20ac pro MWh|TRY/MWh", "money/energy", 0.001),
        ("ct/kWh|cents per kWh|p/kWh|\xf6re/kWh|Rp./kWh|snt/kWh|c\u20ac/kWh", "money/energy", 0.01),
        ("lb/MWh|lbs CO2/MWh", "mass/energy", si.pound / si.kilo),
    ],
)
def test_sizes_agree_with_scipy(texts, kind, size):
    for text in texts.split("|"):
        assert (read_unit(text).kind, read_unit(text).size) == (kind, approx(size, rel=1e-9)), text


@pytest.mark.parametrize(
    ("title", "size"),
    [("ConsumptionKWh", 1), ("KWH/hh (per half hour)", 2), ("PV (100 kW)", 1), ("Price per kWh (cents)", 0.01)],
)
def test_titles(title, size):
    assert mention_in(title).unit.size == size


@pytest.mark.parametrize(
    "title",
    [
        "PeakW",
        "Hall (A)",
        "Library (RT)",
        "Load (north)",
        "Hall (annex)",
        "Electricity (grid)",
        "Load (EV)",
        "Load (lights)",
        "Price (retail)",
        "Load in total",
        "Usage/Quantity",
    ],
)
def test_titles_without_a_unit(title):
    assert (found := mention_in(title)) is None or found.weight == Weight.MAYBE


@pytest.mark.parametrize(
    "title",
    [
        "Hall [zork]",
        "Energy (Zorks)",
        "Site (furlongs)",
        "Usage in furlongs",
        "Use (xyz)",
        "Use (Horsepower)",
        "Btu per fortnight",
        "kWh x1000",
        "Steam (Mlb)",
        "Cooling (tons)",
    ],
)
def test_titles_that_are_not_understood(title):
    with pytest.raises(BadValueError):
        mention_in(title)
