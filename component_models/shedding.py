"""What the rooms go without when their electricity is not served.

A building's step takes all its load as served. The networks are linear, so what was not is taken back afterwards.
The sensors of electricity and of the needs still show what was asked for.
"""

from component_models.model import Sky, Tile, helper, pick

# The shares that were not served: of the building's own heating, cooling, fans and pumps, of its other electricity,
# and of the plants that heat and cool it.
PORTS = {name: name for name in ("thermal_cut", "other_cut", "plant_heat_cut", "plant_cold_cut")}
FIELDS = " ".join(PORTS)


@helper
def is_cut(b: Tile, i: int) -> bool:
    cut: bool = b.thermal_cut[i] + b.other_cut[i] + b.plant_heat_cut[i] + b.plant_cold_cut[i] > 0
    return cut


@helper
def lost_gains_w(b: Tile, i: int) -> float:
    """The change in the heat from lights and appliances."""
    lost_w: float = -b.other_cut[i] * (b.gains_w[i] - b.people[i] * b.person_w[i])
    return lost_w


@helper
def stop_burner(b: Tile, i: int, cut: float) -> None:
    """It stops with its fan or pump."""
    unburnt_kwh = cut * (b.heating_kwh[i] - b.resistance_heat_kwh[i]) * b.heats_with_gas[i]
    b.heating_kwh[i] -= unburnt_kwh
    b.gas_kwh[i] -= unburnt_kwh
    b.delivered_kwh[i] -= unburnt_kwh


@helper
def go_without(b: Tile, sky: Sky, i: int, air_k_w: float, gains_w: float, radiant_k: float) -> float:
    """Correct the air, the comfort cost and the gas. Returns the change in the heat given to the air.

    Each watt raises the air by `air_k_w`. `gains_w` is the change in gains to the air, and `radiant_k` what other lost
    gains do to its temperature.
    """
    own_cut = pick(b.thermal_kwh[i] > 0, b.thermal_cut[i], 0.0)
    # Open windows need no power.
    system_w = b.net_w[i] + b.aired_w[i]
    cut = max(own_cut, pick(system_w > 0, b.plant_heat_cut[i], b.plant_cold_cut[i]))
    heat_w = gains_w - cut * system_w - own_cut * b.least_fan_w[i]
    # Fans that stand still bring no outdoor air.
    stopped_w_k, was_c = own_cut * b.raw_w_k[i] * (b.design_fan_w[i] > 0), b.air_c[i]
    heat_w += stopped_w_k * (was_c - sky.dry_bulb_c)
    rise_k = (radiant_k + air_k_w * heat_w) / (1.0 - air_k_w * stopped_w_k)
    b.air_c[i] += rise_k
    too_warm_k = max(b.air_c[i] - b.neutral_c[i], 0.0) - max(was_c - b.neutral_c[i], 0.0)
    b.comfort_cost[i] += too_warm_k * b.loss_per_person_kh[i] * b.people[i] * sky.step_h
    stop_burner(b, i, own_cut)
    change_w: float = heat_w + stopped_w_k * rise_k
    return change_w
