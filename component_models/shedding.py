"""What the rooms go without when their electricity is not served.

A building's step takes all its load as served. The networks are linear, so what was not served is taken back
afterwards, and the step need not be repeated.

    dPhi_int = -c_other * (Phi_int - heat of the people and of cooking on gas)
    dPhi = (the air's part of dPhi_int) - max(c_own, c_plant) * Phi_sys - c_own * P_min + c_own * V_raw * (T_air - T_e)

    Symbol      Unit  Meaning                                                   Held in
    c_own       -     Share not served of its heating, cooling, fans and pumps  `thermal_cut`
    c_other     -     Share not served of its other electricity                 `other_cut`
    c_plant     -     Share of the need that its plants did not meet            `plant_heat_cut`, `plant_cold_cut`
    Phi_int     W     Internal gains                                            `gains_w`
    dPhi        W     Change in the heat given to the air
    Phi_sys     W     Heating, or cooling if negative, without open windows     `net_w` + `aired_w`
    P_min       W     Heat of the fans at their least flow                      `least_fan_w`
    V_raw       W/K   Outdoor air that the fans bring, after heat recovery      `raw_w_k`
    T_air, T_e  degC  Air after the correction, and outdoors                    `air_c`, `sky.dry_bulb_c`

The last term counts only if the fans use power. The shares lie between 0 and 1, and `up_platform.compile.shedding` sets
them. These kernels leave the sensors of electricity and of the needs at what was asked for.

Source: none. That equipment does its work in proportion to the electricity that it gets is an assumption.
"""

from component_models.model import Sky, Tile, helper, pick

# The dispatch writes the shares that were not served into these ports.
PORTS = {name: name for name in ("thermal_cut", "other_cut", "plant_heat_cut", "plant_cold_cut")}
FIELDS = " ".join(PORTS)


@helper
def is_cut(b: Tile, i: int) -> bool:
    """Return whether unit `i` went without anything in this step."""
    cut: bool = b.thermal_cut[i] + b.other_cut[i] + b.plant_heat_cut[i] + b.plant_cold_cut[i] > 0
    return cut


@helper
def lost_gains_w(b: Tile, sky: Sky, i: int) -> float:
    """Return dPhi_int, the change in the heat from lights and appliances, which is zero or negative."""
    gas_cooking_w = 1000.0 * b.appliance_gas_kwh[i] / sky.step_h * b.cooking_gain[i]
    lost_w: float = -b.other_cut[i] * (b.gains_w[i] - b.people[i] * b.person_w[i] - gas_cooking_w)
    return lost_w


@helper
def stop_burner(b: Tile, i: int, cut: float) -> None:
    """Take back the share `cut` of the gas for heating, since a burner stops with its fan or pump."""
    unburnt_kwh = cut * b.burner_kwh[i]
    b.heating_kwh[i] -= unburnt_kwh
    b.gas_kwh[i] -= unburnt_kwh
    b.delivered_kwh[i] -= unburnt_kwh


@helper
def go_without(b: Tile, sky: Sky, i: int, air_k_w: float, gains_w: float, radiant_k: float) -> float:
    """Correct the air temperature, the comfort cost and the gas of unit `i`, and return dPhi.

    Each watt raises the air by `air_k_w`. `gains_w` is the change in the gains that go straight to the air, and
    `radiant_k` is the change in its temperature from the other lost gains.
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
