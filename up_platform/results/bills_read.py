"""What was read from the bills of each building and carrier, so that the user can check it before a run."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from up_platform.inputs.bills.site import unbilled_days
from up_platform.inputs.case import Case
from up_platform.results.linked_series import share_words
from up_platform.results.words import number
from up_schema.diagnostics import listing, quoted
from up_schema.resolve import billed_loads, bills_of


def bills_read(case: Case) -> Iterator[dict[str, Any]]:
    """Yields an entry for each building and carrier, in the form of `up-validate --json`.

    Only the bills of the twelve months that the run uses are counted.
    """
    run_days = len(np.unique(case.calendar.sensors["Date"])) if case.bills.meters else 0
    for name, carriers in case.bills.meters.items():
        building = case.instance.named[name]
        for carrier, years in ((carrier, years) for carrier, years in carriers.items() if years):
            bills = [bill for year in years for bill in year.bills]
            units = (bill.unit or "kWh" for bill in bills_of(building).bills if bill.carrier == carrier.name)
            unbilled = np.any([unbilled_days(year, case.calendar) for year in years], axis=0)
            gives_load = carrier.sensor in billed_loads(building)
            yield {
                "building": name,
                "carrier": carrier.name,
                "meters": [meter for year in years for meter in year.meters],
                "period": [str(min(b.reading.first for b in bills)), str(max(b.reading.last for b in bills))],
                "units": list(dict.fromkeys(units)),
                "total_kwh": sum(bill.reading.kwh * len(bill.used) / len(bill.days) for bill in bills),
                "gives_load": gives_load,
                "estimated_share": float(unbilled.sum() / run_days) if gives_load else 0.0,
            }


def in_words(entry: Mapping[str, Any]) -> str:
    """Returns one line for an entry of `bills_read`."""
    meters, share = entry["meters"], share_words(entry["estimated_share"])
    names = f" ({listing(map(quoted, meters), most=3)})" * any(meters)
    return (
        f"{number(entry['total_kwh'])} kWh, billed in {listing(entry['units'], most=3)}, "
        f"{' to '.join(entry['period'])}, {len(meters):,} meter{'s' * (len(meters) > 1)}{names}, "
        + (f"{share} of the days estimated" if entry["gives_load"] else "only set against the run")
    )
