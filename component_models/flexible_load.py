"""Appliance load that an optimiser cuts or moves, and the subsidies paid for that.

    P_moved = P_shift + P_transfer - P_cut
    cost = sum over the steps of (s_cut * P_cut + s_transfer * pos(-P_transfer)) / 1000 * dt

    Symbol      Unit     Meaning                                               Held in
    P_moved     W        Load added to the building's own, `own_appliance_w`   `moved_w`
    P_shift     W        Load moved without a subsidy, positive into the step  `shifted_w`
    P_transfer  W        Load moved for a subsidy, positive into the step      `transferred_w`
    P_cut       W        Load given up, zero or positive                       `cut_w`
    s_cut       per kWh  Subsidy for load that is cut                          `CurtailmentSubsidy`
    s_transfer  per kWh  Subsidy for load that is moved out of a step          `TransferSubsidy`
    cost        money    Subsidies of the run                                  `subsidy_cost`

The optimiser keeps these within their limits, and makes moved load add up to zero.

Source: Shi et al. 2024, eq. 1 and 28. P_shift is the `ApplianceDemandResponse` of Jung 2021.
"""

from component_models.model import Sky, Tile, helper

# The fields that a plan may set.
SHIFTED, TRANSFERRED, CUT = SETTINGS = ("shifted_w", "transferred_w", "cut_w")
# A plan that sets any of these needs the kernel.
NEEDED_FOR = (*SETTINGS, "dimmed")
INPUTS = {"CurtailmentSubsidy": "cut_subsidy", "TransferSubsidy": "transfer_subsidy"}
TOTALS = {"subsidy_cost": "subsidy_cost"}
FIELDS = f"moved_w own_appliance_w subsidy_cost {' '.join(SETTINGS)} {' '.join(INPUTS.values())}"


@helper
def move_load(b: Tile, sky: Sky, lanes: int) -> None:
    """Set P_moved and add the step's subsidies. It runs before the building's step, and only under such a plan."""
    for i in range(lanes):
        b.moved_w[i] = b.shifted_w[i] + b.transferred_w[i] - b.cut_w[i]
        per_1000_h = b.cut_w[i] * b.cut_subsidy[i] + max(-b.transferred_w[i], 0.0) * b.transfer_subsidy[i]
        b.subsidy_cost[i] += 0.001 * per_1000_h * sky.step_h
