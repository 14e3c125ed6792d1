"""The targets for CO2, the renewable and served shares and the chance of surviving, and how far a run misses them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from component_models.model import TINY, Array
from up_platform.finance.degradation import ratio
from up_platform.finance.ledger import CHANCE, FUELLED, SHARE_SURVIVED, USE, Ledger, lost_kwh

# A target is met if it is missed by no more than this share, which is a solver's tolerance under a plan.
_PLANNED_TOLERANCE, _ROUNDING = 1e-6, 1e-12


class Target(NamedTuple):
    """A target, under the name of its setting, with what is asked for and what each variant reaches."""

    name: str
    wanted: float
    reached: Array
    missed: Array
    """How far it is missed, as a share; 0 where it is met."""

    def words(self, value: float) -> str:
        """Writes a value of this target for a message."""
        return f"{value:,.0f} kg" if self.name == "CO2Limit" else f"{100 * value:z.4g}%"


def renewable_share(ledger: Ledger) -> Array:
    """Returns the share of the site's use of electricity that was neither bought, nor made from fuel, nor unserved."""
    unserved_kwh = ledger["unserved_kwh"] - ledger["unmet_kwh"]
    other_kwh = ledger["electricity_import_kwh"] + ledger[FUELLED] + unserved_kwh
    return np.maximum(ratio(ledger[USE] - other_kwh, ledger[USE]), 0)


def most_co2_kg(settings: Mapping[str, Any], as_is_kg: float) -> float:
    """Returns the CO2 that both targets allow."""
    reduced = (1 - settings["CO2Reduction"]) * as_is_kg if "CO2Reduction" in settings else math.inf
    return float(min(settings.get("CO2Limit", math.inf), reduced))


def targets_of(settings: Mapping[str, Any], ledger: Ledger, as_is: Ledger | None, is_planned: bool) -> Iterator[Target]:
    """Yields each target that the settings give. Only `CO2Reduction` needs the site as it is."""

    def target(name: str, reached: Array, missed: Array) -> Target:
        return Target(
            name,
            settings[name],
            reached,
            np.where(missed > (_PLANNED_TOLERANCE if is_planned else _ROUNDING), missed, 0.0),
        )

    if "CO2Limit" in settings:
        yield target(
            "CO2Limit", ledger["co2_kg"], (ledger["co2_kg"] - settings["CO2Limit"]) / max(settings["CO2Limit"], 1)
        )
    if "CO2Reduction" in settings and as_is:
        avoided = np.where(as_is["co2_kg"] > 0, 1 - ratio(ledger["co2_kg"], as_is["co2_kg"]), ledger["co2_kg"] <= 0)
        yield target("CO2Reduction", avoided, settings["CO2Reduction"] - avoided)
    if "RenewableShare" in settings:
        share = renewable_share(ledger)
        yield target("RenewableShare", share, settings["RenewableShare"] - share)
    if "ServedShare" in settings:
        share = np.maximum(1 - lost_kwh(ledger) / np.maximum(ledger[USE], TINY), 0)
        yield target("ServedShare", share, settings["ServedShare"] - share)
    if CHANCE in ledger and settings.get("SurvivalChance"):
        # Of two designs that survive as seldom, a search should prefer the one that lasts longer.
        missed = (settings["SurvivalChance"] - ledger[CHANCE]) * (2 - ledger[SHARE_SURVIVED])
        yield target("SurvivalChance", ledger[CHANCE], missed)
