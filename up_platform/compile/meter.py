"""The meter of a source: the instructions that record all that its bill depends on."""

from dataclasses import fields

import numpy as np

from up_platform.compile.program import Program, Slot
from up_platform.engine.state import Op
from up_platform.inputs.series.profile import Profile
from up_platform.tariffs.bill import MeterReadings
from up_platform.tariffs.tariff import Tariff, make_buckets
from up_schema.calendar import Calendar


class Meter:
    """Emits the meter of one source, which keeps sums and a peak for each bucket of steps.

    `slots` has a slot for each bucket under the name of each field of `MeterReadings`. Unless the site `sells` to this
    source, the readings of sales stay at zero.
    """

    def __init__(self, program: Program, source: str, tariff: Tariff, calendar: Calendar, sells: bool) -> None:
        self.tariff, self.buckets = tariff, make_buckets(tariff, calendar)
        bucket, count = program.fed(Profile(self.buckets.of_step.astype(np.float64))), len(self.buckets.cell)
        bought, sold = program.port(source, "bought"), program.port(source, "sold")
        price = program.input(source, "Price")
        recorded = {
            "bought_kwh": bought,
            "bought_value": program.compute(Op.MULTIPLY, bought, price),
            "peak_kwh": bought,
        }
        if sells:
            recorded["sold_kwh"] = sold
            recorded["sold_value"] = program.compute(Op.MULTIPLY, sold, program.input(source, "SellPrice"))
            recorded["sold_retail_value"] = program.compute(Op.MULTIPLY, sold, price)
        # A reading that is not recorded keeps these zeros.
        self.slots: dict[str, list[Slot]] = {field.name: [program.zero] * count for field in fields(MeterReadings)}
        for name, value in recorded.items():
            self.slots[name] = program.collect(Op.MAX_AT if name == "peak_kwh" else Op.ADD_AT, value, bucket, count)
