"""Says how much of the first year's saving is lost in each later year.

The saving of a purchase falls by its Degradation each year, as in SAM, and is whole again after each Lifetime. Only one
year is simulated, so the site's saving is shared out among the purchases:

- Generators and batteries share their part by the kWh that their new size generates or discharges.
- All other purchases share the rest by their prices.

Where only generators and batteries are bought, their part is the whole saving. Otherwise it is the saving on the grid's
bill, less the change in the site's use of electricity at the mean price that the site pays as it is.
"""

from collections.abc import Mapping

import numpy as np

from component_models.model import Array
from up_platform.finance.ledger import BILL, OUTPUT, USE, Ledger, is_electric, under
from up_platform.finance.outlay import Outlay, amounts_of
from up_platform.finance.values import VariantValues
from up_platform.finance.years import Years
from up_schema.instance import Component
from up_schema.purchases import purchases
from up_schema.variables import priced


def ratio(part: Array, whole: Array) -> Array:
    """Returns the quotient, and 0 where the whole is not above 0."""
    return np.asarray(part / np.where(whole > 0, whole, np.inf))


def new_output_kwh(values: VariantValues, purchase: Component, ledger: Ledger) -> Array:
    """Returns the part of a purchase's output that comes from its new size."""
    amounts = amounts_of(values, purchase)
    units = ("kW",) if purchase.kind.is_generator else ("kWh", "kW", "m2")
    unit = next((unit for unit in units if unit in amounts.whole), None)
    return np.asarray(ledger[OUTPUT + purchase.name] * ratio(amounts.new[unit], amounts.whole[unit]) if unit else 0.0)


def share_left(years: Years, values: VariantValues, purchase: Component) -> Array:
    """Returns the share of its first year's output that a purchase has in each year."""
    left = years.powers(1 - values.number(purchase, "Degradation"))
    age = (np.maximum(years.number - 1, 0) % values.number(purchase, "Lifetime", np.inf)).astype(int)
    left, age = np.broadcast_arrays(left, age)
    return np.take_along_axis(left, age, axis=0)


class Degradation:
    """The loss of saving in some variants. `acts` says whether any purchase degrades at all."""

    def __init__(
        self, years: Years, values: VariantValues, outlays: Mapping[str, Outlay], ledger: Ledger, as_is: Ledger
    ) -> None:
        bought = purchases(values.instance)
        self.acts = any(values.number(purchase, "Degradation").any() for purchase in bought)
        self._saved = {name: as_is[name] - ledger[name] for name in ledger if name.startswith(BILL) or name == "co2_kg"}
        if not self.acts:
            return
        electric = {c.name: new_output_kwh(values, c, ledger) for c in bought if is_electric(c)}
        others = {c.name: outlays[c.name].price for c in bought if not is_electric(c)}
        lost = {purchase.name: 1 - share_left(years, values, purchase) for purchase in bought}
        self._electric_loss, self._other_loss = (
            ratio(sum((lost[name] * weight for name, weight in weights.items()), np.zeros((1, 1))),
                  sum(weights.values(), np.zeros(1)))
            for weights in (electric, others)
        )  # fmt: skip
        varies_others = any(variable.component not in electric for variable in priced(values.instance))
        flags = (amounts_of(values, purchase).is_bought for purchase in bought if purchase.name in others)
        is_mixed, self._electric = sum(flags, np.array([float(varies_others)])) > 0, self._saved
        if is_mixed.any():
            part = self._electric_part(values, sum(electric.values(), np.zeros(1)) > 0, ledger, as_is)
            self._electric = {name: np.where(is_mixed, part.get(name, 0.0), all_) for name, all_ in self._saved.items()}

    def _electric_part(self, values: VariantValues, has_any: Array, ledger: Ledger, as_is: Ledger) -> dict[str, Array]:
        """Returns the part of each saving that is owed to generators and batteries, beside other purchases."""
        grid = next((BILL + name for name in under(BILL, ledger) if values.instance.named[name].kind.is_grid), None)
        if grid is None:
            return {}
        price = ratio(as_is[grid], as_is["electricity_import_kwh"])
        money = has_any * np.maximum(self._saved[grid] - (as_is[USE] - ledger[USE]) * price, 0)
        whole = sum(saved for name, saved in self._saved.items() if name.startswith(BILL))
        return {grid: money, "co2_kg": self._saved["co2_kg"] * np.minimum(ratio(money, np.asarray(whole)), 1)}

    def lost(self, entry: str) -> Array:
        """Returns how much of the saving on a source's bill, or on `co2_kg`, is lost in each year."""
        if not self.acts:
            return np.zeros((1, 1))
        electric = self._electric.get(entry, 0.0)
        return np.asarray(electric * self._electric_loss + (self._saved[entry] - electric) * self._other_loss)
