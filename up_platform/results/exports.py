"""How exports are paid, as summary.json, the terminal and the report say it."""

from typing import Any

from up_platform.inputs.case import Case

SELL_PRICES = ("SellPrice", "SellPricePeriods")


def export_terms(case: Case) -> dict[str, Any]:
    """Returns the `exports` of summary.json. It is empty for a site that cannot sell."""
    if not (grid := case.grid) or not grid.sellers:
        return {}
    tariff, given = grid.tariff, grid.component.parameters
    prices = case.by_step(grid.name, "SellPrice")
    low, high = float(prices.min()), float(prices.max())
    origin = " and ".join(name for name in SELL_PRICES if name in given) or "the Tariff file"
    price = f"{low:g} per kWh ({origin})" if low == high else f"{low:g} to {high:g} per kWh ({origin})"
    if tariff.net_metering:
        why = "NetMetering" if "NetMetering" in given else "the Tariff file"
        method = "NetMetering"
        words = (
            f"Exports are paid by net metering, as {why} says: they earn credit at the buying price. Those behind "
            f"any credit left at the end earn {price if prices.any() else 'nothing'}."
        )
    elif prices.any():
        method, words = "SellPrice", f"Exports are paid {price}, with no net metering."
    else:
        method, words = "Unpaid", "Exports are paid nothing: there is no net metering, and the sell price is 0."
    return {"paid_by": method, "lowest_sell_price": low, "highest_sell_price": high, "description": words}
