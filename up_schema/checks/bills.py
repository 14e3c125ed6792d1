"""Checks that a building's bills can be added up: nothing is billed twice, and all of it is use."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from up_schema.bills import Bills, Carrier, Reading
from up_schema.diagnostics import Findings, listing, quoted
from up_schema.units import folded

_EXPORT = re.compile(
    r"(?<![a-z])(export|feed.?in(?![a-z])|sold(?![a-z])|surplus|generation|generated|inje[ck]ti|einspeis|teruglever)"
)
# These may also name what the meter serves, or a meter of both directions.
_MAYBE_OUTPUT = re.compile(r"(?<![a-z])(solar|pv|wind|production|received|outflow)(?![a-z])")
_TOTAL = re.compile(r"(?<![a-z])((sub)?totaa?l[es]?|sum|summe|gesamt[a-z]*|overall|combined)(?![a-z])")


def check_bills(building: str, bills: Bills, findings: Findings) -> None:
    """Report bills that overlap or lack a unit, and meters that seem to count output or the sum of other meters."""
    findings.extend(bills.notes)
    _check_overlaps(building, bills, findings)
    _check_units(building, bills, findings)
    for carrier, meters in bills.readings.items():
        _check_totals(building, carrier, meters, findings)
        for meter, own in meters.items() if carrier.name == "Electricity" else ():
            _check_direction(building, meter, own, findings)


def _check_units(building: str, bills: Bills, findings: Findings) -> None:
    """Refuse an electricity bill without a Unit beside one in another unit than kWh, since it may mean either."""
    own = [bill for bill in bills.bills if bill.carrier == "Electricity"]
    bare = next((bill for bill in own if not bill.unit), None)
    if bare and (other := next((bill for bill in own if not math.isclose(bill.kwh, bill.usage)), None)):
        message = f"This electricity bill of {building} has no Unit, while others are in {quoted(other.unit)}."
        findings.error(bare.location, f"{message} Give each bill its Unit.")


def _check_direction(building: str, meter: str, own: Sequence[Reading], findings: Findings) -> None:
    """Report a meter whose name suggests that it counts exports or generation."""
    name, kwh = folded(meter), f"{sum(bill.kwh for bill in own):,.0f} kWh"
    subject = f"By its name, the meter {quoted(meter)} of {building}"
    remedy = "Remove its bills, or rename it if it does count use."
    if _EXPORT.search(name) and "import" not in name:
        findings.error(own[0].location, f"{subject} counts output, so its {kwh} cannot be added to the use. {remedy}")
    elif _EXPORT.search(name) or _MAYBE_OUTPUT.search(name):
        findings.warn(own[0].location, f"{subject} may count output, but its {kwh} are taken as use. {remedy}")


def _check_totals(building: str, carrier: Carrier, meters: Mapping[str, Sequence[Reading]], findings: Findings) -> None:
    """Report a meter that seems to be the sum of the others, by its name, by its energy or by both."""
    kwh = {name: sum(bill.kwh for bill in own) for name, own in meters.items()}
    all_kwh = sum(kwh.values())
    for name, own in meters.items():
        is_named = bool(_TOTAL.search(folded(name)))
        is_half = all_kwh > 0 and math.isclose(2 * kwh[name], all_kwh, rel_tol=1e-3)
        if not (is_named or is_half):
            continue
        others = [
            quoted(other)
            for other, theirs in meters.items()
            if other != name and kwh[other] and theirs[0].first < own[-1].last and own[0].first < theirs[-1].last
        ]
        subject, parts = f"The {carrier.words} meter {quoted(name)} of {building}", listing(others, most=4)
        if others and is_named and is_half:
            message = f"{subject} is the sum of {parts}, so its {kwh[name]:,.0f} kWh would count twice."
            findings.error(own[0].location, f"{message} Keep either the total or its parts.")
        elif len(others) >= (1 if is_named else 2):
            message = f"{subject} may include {parts}, but its {kwh[name]:,.0f} kWh are added to theirs."
            findings.warn(own[0].location, f"{message} If it does, keep either the total or its parts.")


def _check_overlaps(building: str, bills: Bills, findings: Findings) -> None:
    for carrier, meters in bills.readings.items():
        for earlier, later in (pair for readings in meters.values() for pair in pairwise(readings)):
            if later.first < earlier.stop:
                findings.error(
                    later.location,
                    f"The {carrier.words} bill of {building} from {later.first} overlaps that of {earlier}, at "
                    f"{earlier.location}. Correct the dates, or remove a bill that is there twice. If they are of "
                    "two meters, name each under Meter.",
                )
