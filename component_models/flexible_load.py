"""Appliance load that an optimiser cuts or moves, and the subsidies for it (Shi et al. 2024, eq. 1 and 28).

A building's step adds `moved_w` to `own_appliance_w`. This kernel runs before it, and only under such a plan.
"""

from component_models.model import Sky, Tile, helper

# What a plan may set. Shifted load is the thesis's, which earns no subsidy. Positive is into the step, but for a cut.
SHIFTED, TRANSFERRED, CUT = SETTINGS = ("shifted_w", "transferred_w", "cut_w")
# A plan that sets any of these needs the kernel.
NEEDED_FOR = (*SETTINGS, "dimmed")
INPUTS = {"CurtailmentSubsidy": "cut_subsidy", "TransferSubsidy": "transfer_subsidy"}
TOTALS = {"subsidy_cost": "subsidy_cost"}
FIELDS = f"moved_w own_appliance_w subsidy_cost {' '.join(SETTINGS)} {' '.join(INPUTS.values())}"


@helper
def move_load(b: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        b.moved_w[i] = b.shifted_w[i] + b.transferred_w[i] - b.cut_w[i]
        per_1000_h = b.cut_w[i] * b.cut_subsidy[i] + max(-b.transferred_w[i], 0.0) * b.transfer_subsidy[i]
        b.subsidy_cost[i] += 0.001 * per_1000_h * sky.step_h
