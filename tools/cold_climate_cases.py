"""Writes the four cases of Shi et al. 2024 (Table 2), for any number of buildings."""

from collections.abc import Iterator, Mapping

# For each case, whether the rooms may float and whether load may be cut and moved.
CASES = {1: (False, False), 2: (False, True), 3: (True, False), 4: (True, True)}
BUILDINGS = 8
# The paper shows its curves only as figures. These are ours, by hour.
_LOAD_KW = (22, 20, 19, 19, 20, 24, 34, 44, 46, 44, 43, 44, 42, 40, 39, 41, 47, 56, 60, 58, 53, 45, 35, 27)
PRICE = (0.04,) * 7 + (0.08,) + (0.13,) * 3 + (0.08,) * 6 + (0.13,) * 5 + (0.08, 0.04)
_GAIN_W = (120,) * 6 + (180,) * 11 + (260,) * 5 + (120,) * 2
_FACING = ("S", "SE", "SW", "E", "W")

_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<!--
  Case {case} of Shi et al. 2024: {rooms}, and {loads}.
  From the paper: 100 rooms a building, Table 1 (the defaults of Model Rooms), the comfort range, the shares of load,
  the battery's size, power and efficiency, and five scenarios. All else is assumed. The day is 5 February in
  Greensboro, between -17 and -6 degC. Written by tools/cold_climate_cases.py.
-->
<UPSchema Version="1">
  <PhysicalLayer>"""


def _values(values: Mapping[str, object], depth: int) -> Iterator[str]:
    for name, value in values.items():
        text = " ".join(f"{number:g}" for number in value) if isinstance(value, tuple) else value
        yield f"{'  ' * depth}<{name}>{text}</{name}>"


def _component(kind: str, key: str, name: str, values: Mapping[str, object]) -> list[str]:
    title = [f"        <Name>{name}</Name>"] if name else []
    parameters = ["        <Parameters>", *_values(values, 5), "        </Parameters>"]
    return [f'      <{kind} Key="{key}">', *title, *parameters, f"      </{kind}>"]


def _building(n: int, floats: bool, flexes: bool) -> dict[str, object]:
    """No two of the first 280 are alike."""
    flexible = {"CurtailableShare": 0.1, "TransferableShare": 0.3, "CurtailmentSubsidy": 0.1, "TransferSubsidy": 0.03}
    return {
        "Model": "Rooms",
        "RoomCount": 100,
        "HeatingSetPoint": 20 if floats else 22,
        "CoolingSetPoint": 24 if floats else 22,
        "InitialTemperature": 22,
        "RoomOrientation": _FACING[n % len(_FACING)],
        "RoomWallArea": 10,
        "RoomWindowArea": round(1.4 + 0.1 * (3 * n % 7), 1),
        "RoomHeatGain": _GAIN_W,
        "SupplyTemperatureRamp": 36,
        "ElectricityUse": tuple(round(kw * (0.825 + 0.05 * (5 * n % 8)), 1) for kw in _LOAD_KW),
        **(flexible if flexes else {}),
    }


def instance_text(case: int, buildings: int = BUILDINGS) -> str:
    """PV, battery and purchase limit grow with the number of buildings."""
    (floats, flexes), scale, keys = CASES[case], buildings / BUILDINGS, [f"B{1001 + n}" for n in range(buildings)]
    rooms = "the rooms float from 20 to 24 degC" if floats else "the rooms stay at 22 degC"
    lines = [_HEAD.format(case=case, rooms=rooms, loads="load may be cut and moved" if flexes else "the load is fixed")]
    pv = {
        "NominalPower": f"{1200 * scale:g}",
        "PerformanceFactor": 0.85,
        "ModuleTiltAngle": 35,
        "ModuleOrientation": "S",
    }
    battery = {
        "Capacity": f"{2000 * scale:g}",
        **dict.fromkeys(("ChargingPowerLimit", "DischargingPowerLimit"), f"{200 * scale:g}"),
        **dict.fromkeys(("ChargingEfficiency", "DischargingEfficiency"), 0.95),
        "InitialState": 50,
        "Cyclic": "Yes",
    }
    consumers = [_component("Building", key, f"B{n + 1}", _building(n, floats, flexes)) for n, key in enumerate(keys)]
    groups = {
        "Consumer": [line for consumer in consumers for line in consumer],
        "Producer": _component("PV", "P1001", "RooftopPV", pv),
        "Storage": _component("ElectricityBattery", "EB1001", "Battery", battery),
        "Source": _component("ElectricityGrid", "SE1000", "", {"Price": PRICE, "ImportLimit": f"{1200 * scale:g}"}),
        "PhysicalLayerRelationship": [
            f'      <SupplyPower><EnergySender KeyRef="{sender}"/><EnergyReceiver KeyRef="{receiver}"/></SupplyPower>'
            for sender in ("SE1000", "P1001", "EB1001")
            for receiver in (*keys, "EB1001")
            if sender != receiver
        ],
    }
    for group, members in groups.items():
        lines += [f"    <{group}>", *members, f"    </{group}>"]
    day = {"StartHour": 841, "EndHour": 864, "TimeStep": 15}
    settings = _values({"Type": "DRO", "Weather": "builtin:greensboro", **day, "Scenarios": 5}, 2)
    lines += ["  </PhysicalLayer>", "  <LogicalLayer/>", "  <Simulation>", *settings, "  </Simulation>", "</UPSchema>"]
    return "\n".join(lines) + "\n"
