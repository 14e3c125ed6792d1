"""Checks that no day is billed twice."""

from itertools import pairwise

from up_schema.bills import Bills
from up_schema.diagnostics import Findings


def check_overlaps(building: str, bills: Bills, findings: Findings) -> None:
    for carrier, meters in bills.readings.items():
        for earlier, later in (pair for readings in meters.values() for pair in pairwise(readings)):
            if later.first < earlier.stop:
                findings.error(
                    later.location,
                    f"The {carrier.words} bill of {building} from {later.first} overlaps that of {earlier}, at "
                    f"{earlier.location}. Correct the dates, or remove a bill that is there twice. If they are of "
                    "two meters, name each under Meter.",
                )
