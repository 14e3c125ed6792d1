"""Discounting: the one place where money of different years is made comparable.

The run stands for every year of the analysis. Its operating cost falls due at the end of each year, and upfront costs
at the start of the first (Jung 2021, eq. 12 and 13):

    net present cost = upfront cost + factor * operating cost
    factor = (1 - (1 + rate)^-years) / rate
"""

import math
from typing import Any, NamedTuple

import numpy as np

from up_schema.instance import Instance
from up_schema.resolve import Overrides, effective


class Discounting(NamedTuple):
    """A discount rate, as a fraction per year, and the years over which costs are counted."""

    rate: float
    years: float

    @staticmethod
    def of(instance: Instance, variant: Overrides | None = None) -> "Discounting":
        """Reads `DiscountRate` and `AnalysisPeriod`. Those of a variant come before the instance's."""
        settings: dict[str, Any] = effective(instance.simulation) | (variant or {}).get("Simulation", {})
        return Discounting(settings["DiscountRate"], settings["AnalysisPeriod"])

    @property
    def factor(self) -> float:
        """The present value of 1 a year. An upfront cost divided by it is the equal yearly cost."""
        return float(-np.expm1(-self.years * np.log1p(self.rate)) / self.rate) if self.rate else self.years

    def payback_years(self, simple_years: float) -> float | None:
        """When the discounted savings reach an investment of `simple_years` savings. None if they never do."""
        if self.rate * simple_years >= 1:
            return None
        return -math.log1p(-self.rate * simple_years) / math.log1p(self.rate) if self.rate else simple_years
