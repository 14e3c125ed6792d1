"""Lists every check of plausibility, by when it can be made.

To add a check, write a function that yields a `Doubt` for each finding, list it here, and describe it in
docs/warnings.md.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from up_platform.inputs.case import Case
from up_platform.plausibility import (
    bills,
    calendar,
    charging,
    demand,
    exports,
    generators,
    heat_pumps,
    idle,
    money,
    net_meters,
    outages,
    plants,
    pv,
    tariffs,
    typical,
    unused,
    values,
)
from up_platform.plausibility.doubt import Run, as_warnings
from up_schema.diagnostics import Diagnostic, Findings, Location
from up_schema.resolve import Overrides
from up_schema.retrofitting import unretrofitted

_BEFORE_A_RUN = (
    values.unusual_values,
    values.unusual_levels,
    values.loads_beyond_the_building,
    values.battery_rates,
    values.module_efficiency,
    *pv.CHECKS,
    values.burners_as_heat_pumps,
    *heat_pumps.CHECKS,
    *plants.CHECKS,
    *generators.CHECKS,
    values.facing_the_pole,
    *unused.CHECKS,
    *outages.CHECKS,
    *bills.CHECKS,
    charging.impossible_sessions,
    net_meters.net_meters,
    net_meters.netted_within_steps,
    exports.net_metering_over_sell_price,
    exports.file_silent_on_exports,
    exports.credit_terms,
    exports.uncounted_producers,
    *demand.CHECKS,
    tariffs.store_sized_without_the_tariff,
    tariffs.store_valued_without_the_tariff,
    *money.CHECKS,
    *typical.CHECKS,
    *calendar.CHECKS,
)
_AFTER_A_RUN = (
    idle.never_acts,
    values.out_of_scale,
    exports.buys_and_sells_at_once,
    exports.exports_earn_nothing,
    exports.credit_left_over,
    exports.over_the_net_metering_limit,
)


def input_warnings(case: Case, without: Collection[object] = ()) -> list[Diagnostic]:
    """Returns the warnings that need no run, leaving out the checks in `without`. The case must have no errors."""
    found = [warning for check in _BEFORE_A_RUN if check not in without for warning in as_warnings(check(case))]
    # The values of a retrofit that is yet to be chosen are judged in a case that takes it.
    places = {place for own in case.instance.undecided for place in unretrofitted(own).locations.values()}
    tried = (warning for trial in case.trials for warning in input_warnings(trial, without))
    return [*found, *(warning for warning in tried if warning.location in places and warning not in found)]


def run_warnings(run: Run) -> list[Diagnostic]:
    """Returns the warnings that need the outcome of a run."""
    return [warning for check in _AFTER_A_RUN for warning in as_warnings(check(run))]


def study_warnings(
    base: Case, case: Case, variants: Mapping[int, Overrides], places: Sequence[Location], differs: bool
) -> list[Diagnostic]:
    """Returns the warnings that a group of variants adds to those of `base`, each located at its row.

    Every number is compared with its usual range. The other checks read the whole case, so they are made once, and only
    if the group `differs` from `base` in more than numbers.
    """
    found = [*values.unusual_variants(case, variants), *unused.empty_devices_in_variants(case, variants)]
    warnings = as_warnings(replace(doubt, location=places[row], subject=str(places[row])) for row, doubt in found)
    if differs and not any(diagnostic.severity == "error" for diagnostic in case.diagnostics):
        first, known = next(iter(variants)), set(base.diagnostics)
        news = (warning for warning in input_warnings(case.varied(variants[first])) if warning not in known)
        warnings += [replace(warning, location=places[first]) for warning in news]
    return warnings


def reviewed(case: Case, findings: Findings, without: Collection[object] = ()) -> Case:
    """Returns the case with the warnings that need no run, and adds those to `findings` too.

    After an error, the case is returned as it is.
    """
    if findings.failed:
        return case
    own = Findings([*case.diagnostics, *input_warnings(case, without)]).sorted()
    findings.extend(own)
    return replace(case, diagnostics=tuple(own))
