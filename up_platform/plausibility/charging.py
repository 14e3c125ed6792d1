"""Checks of charging stations with sessions: what their chargers cannot do, and what a run left undelivered."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from component_models.charging_sessions import ROUNDING
from up_platform.inputs.case import Case
from up_platform.plausibility.doubt import Doubt
from up_platform.results.words import NOTICED, number
from up_schema.resolve import stations_with_sessions

if TYPE_CHECKING:
    from up_platform.compile.batch import Batch

# What is still owed at the end of a run is worth a warning from this share of what was delivered.
_OWED_SHARE = 0.01


def impossible_sessions(case: Case) -> Iterator[Doubt]:
    """Finds sessions that need more than a charger gives in their window, and more cars than there are chargers."""
    calendar, varied = case.calendar, {(v.component, v.name) for v in case.instance.design_variables}
    hours, step = calendar.sensors["CumulativeHour"], np.arange(calendar.steps)
    for name in stations_with_sessions(case.instance):
        station = case.instance.named[name]
        chargers, kw = case.given(name, "Chargers"), case.given(name, "ChargerPower")
        per_h, kwh, window_h = (case.by_step(name, own) for own in ("Arrivals", "SessionEnergy", "ChargingWindow"))
        if (too_much := (per_h > 0) & (kwh > kw * window_h + NOTICED)).any() and (name, "ChargerPower") not in varied:
            at = too_much.argmax()
            message = (
                f"A car at {name} needs {kwh[at]:g} kWh, but {kw:g} kW for {window_h[at]:g} hours give only "
                f"{kw * window_h[at]:g}, first at CumulativeHour {hours[at]}. The rest goes unmet. Lower "
                "SessionEnergy, or raise ChargerPower or ChargingWindow."
            )
            yield Doubt(station.where("SessionEnergy"), message, name, "energy")
        gone = step + np.maximum(np.ceil(window_h / calendar.step_h - ROUNDING), 1).astype(int)
        cars = np.cumsum(per_h - np.bincount(gone, per_h)[: calendar.steps]) * calendar.step_h
        if cars.max() > chargers + NOTICED and (name, "Chargers") not in varied:
            message = (
                f"Up to {cars.max():.4g} cars are at {name} at once, but it has {chargers:g} chargers, which are too "
                f"few first at CumulativeHour {hours[(cars > chargers + NOTICED).argmax()]}. A car keeps its charger "
                "for the whole ChargingWindow, and one that finds none leaves uncharged. Raise Chargers, or lower "
                "Arrivals or ChargingWindow."
            )
            if window_h[per_h > 0].min() < calendar.step_h - ROUNDING:
                message += (
                    f" Here a car also keeps it for a whole step of {60 * calendar.step_h:g} minutes, which is longer "
                    "than its window, so first try a shorter TimeStep."
                )
            yield Doubt(station.where("Arrivals"), message, name, "cars")


def undelivered_charge(batch: "Batch") -> Iterator[tuple[int, Doubt]]:
    """Reports by variant what each station's cars went without, and what they are still owed as the run ends."""
    instance = batch.step.case.instance
    for name in stations_with_sessions(instance):
        station = instance.named[name]
        kwh = [batch.lanes(name, f"{part}_kwh") for part in ("all_unmet", "all_turned_away", "owed", "all_charged")]
        for variant, (unmet, turned_away, owed, charged) in enumerate(np.transpose(kwh).tolist()):
            if turned_away > NOTICED:
                message = f"Cars that needed {number(turned_away, 1)} kWh found no free charger at {name}."
                yield variant, Doubt(station.where("Chargers"), f"{message} Raise Chargers.", name, "turned away")
            if unmet - turned_away > 100 * NOTICED:
                message = (
                    f"Cars left {name} with {number(unmet - turned_away, 1)} kWh less than they needed. Raise "
                    "PowerLimit, ChargerPower or ChargingWindow, hold the charging back less, or add supply."
                )
                yield variant, Doubt(station.where("PowerLimit", "ChargingWindow"), message, name, "unmet")
            if owed > NOTICED + _OWED_SHARE * charged:
                message = (
                    f"The run ends while the cars at {name} are still owed {number(owed, 1)} kWh, which is in no "
                    "total. End the run at an hour when the station is empty."
                )
                yield variant, Doubt(station.where("ChargingWindow"), message, name, "owed")
