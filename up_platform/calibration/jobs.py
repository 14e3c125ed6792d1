"""Reads and checks all that the fit of one building to its readings needs, before any computing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from up_platform.calibration.methods import ALL_MONTHS, Job
from up_platform.calibration.request import EACH_BUILDING, METER_OPTIONS, Request
from up_platform.calibration.targets import BillTarget, FitTarget, bill_target, meter_target
from up_platform.calibration.unknowns import read_unknowns
from up_platform.calibration.usual import usual_unknowns
from up_platform.inputs.bills.day_rows import ADD_METERS
from up_platform.inputs.bills.readings import read_meter
from up_platform.inputs.case import Case
from up_schema.diagnostics import BadValueError, Findings, Location, quoted
from up_schema.instance import Component
from up_schema.values import BadWhereError, SeriesFile, format_spans, linked_path, with_options

_EVEN_MONTHS = frozenset(range(2, 13, 2))
_BEFORE_OPTION = re.compile(r"\s*\|\s*(?=[A-Za-z ]+=)")


@dataclass(frozen=True)
class _Source:
    """A target, with its place in the input and the words that open a message about it."""

    target: FitTarget
    where: Location
    words: str


def _column(text: str) -> SeriesFile:
    """Reads `FILE`, `FILE:COLUMN` or `FILE:SHEET!COLUMN`, followed by any options such as ` | Unit=m3`.

    A path and a title may both hold a colon, so the text is cut where its first part names a file that exists.
    """
    text, *options = _BEFORE_OPTION.split(text)
    cuts = [n for n, mark in enumerate(text) if mark == ":" and n > 1]
    cut = next((n for n in (len(text), *cuts) if linked_path(text[:n], Path()).is_file()), (*cuts, len(text))[0])
    path, title = linked_path(text[:cut], Path()), text[cut + 1 :]
    sheet, _, column = title.rpartition("!") if path.suffix.lower() == ".xlsx" else ("", "", title)
    return with_options(SeriesFile(path, column, sheet), options)


def _named_meters(case: Case, sensor: str, texts: Sequence[str], findings: Findings) -> _Source | None:
    """Returns the sum of the meters that one option names, or None if any of them could not be read."""
    option, columns = f"--{METER_OPTIONS[sensor]}", list[SeriesFile]()
    for text in texts:
        try:
            if (column := _column(text)) in columns:
                raise BadValueError("is given twice, and would count twice. Keep one.")
            columns.append(column)
        except BadValueError as problem:
            remedy = f" {ADD_METERS}" * (";" in text and isinstance(problem, BadWhereError))
            findings.error(Location(option), f"{quoted(text)} {problem}{remedy}")
    files, meters = case.description.files, {}
    for n, column in enumerate(columns, 1):
        if meter := read_meter(column, files, case.calendar, Location(option), findings, sensor):
            meters[f"{n}: {column.where or column.path.name}"] = meter
    if len(meters) < len(texts):
        return None
    where = Location(str(columns[0].path))
    words = f"The meter of {option} shows" if len(meters) == 1 else f"The meters of {option} together show"
    return _Source(meter_target(sensor, meters, case.calendar, where, findings), where, words)


def _sources(case: Case, building: str, request: Request, findings: Findings) -> list[_Source]:
    """Returns a building's targets. Meters that the call names take the place of the bills of their carrier."""
    sources = []
    for sensor, texts in request.meters.items():
        if source := _named_meters(case, sensor, [text.replace(EACH_BUILDING, building) for text in texts], findings):
            sources.append(source)
    for carrier, years in case.bills.meters.get(building, {}).items():
        where, words = years[0].bills[0].reading.location, f"The {carrier.words} bills of {building}"
        if carrier.sensor in request.meters:
            findings.warn(where, f"{words} are not used, as --{METER_OPTIONS[carrier.sensor]} takes their place.")
        else:
            sources.append(_Source(bill_target(carrier.sensor, years, case.calendar, findings), where, f"{words} show"))
    return sources


def _usual_test_months(targets: Sequence[FitTarget]) -> frozenset[int]:
    """Chooses the months to hold out of the fit. The even months are preferred.

    Bills of two months each may all fall in even months, or all in odd ones. Then every second bill is held out.
    """
    billed = [target.months.tolist() for target in targets if isinstance(target, BillTarget)]
    by_turns = [frozenset(months[1::2]) for months in billed]
    # A single bill cannot be held back.
    unbilled = ALL_MONTHS.difference(*billed)
    choices = [months for months in (_EVEN_MONTHS, *by_turns, unbilled) if months]
    return max(
        choices,
        key=lambda months: (
            all(t.shows_use(ALL_MONTHS - months) for t in targets),
            sum(t.shows_use(months) for t in targets),
        ),
    )


def _check_use(source: _Source, test_months: frozenset[int], are_given: bool, findings: Findings) -> None:
    """Reports an error if the readings show no use in the months to fit, or in the months to test on."""
    sides = {"to fit": ALL_MONTHS - test_months}
    if are_given or not isinstance(source.target, BillTarget):
        sides["to test on"] = test_months
    for words, months in sides.items():
        if not source.target.shows_use(months):
            findings.error(
                source.where,
                f"{source.words} no use in the months {words} ({format_spans(months)}) that lie in the period "
                "simulated. Lengthen the period, or change --test-months.",
            )
            return


def _own_texts(case: Case, building: str, texts: Sequence[str]) -> list[str]:
    """Returns the `--fit` texts that apply to this building. `Library.WallUValue` applies to Library alone."""
    owners = (re.split("[/=]", text)[0].rpartition(".")[0] for text in texts)
    return [
        text for text, owner in zip(texts, owners, strict=True) if owner == building or owner not in case.instance.named
    ]


def read_job(case: Case, building: Component, request: Request, outer: Findings) -> Job:
    """Reads what one building is fitted to, and which parameters are fitted. Faults are added to `outer`."""
    findings = Findings()
    sources = _sources(case, building.name, request, findings)
    targets = [source.target for source in sources]
    test_months = request.test_months or _usual_test_months(targets)
    for source in () if findings.failed else sources:
        _check_use(source, test_months, bool(request.test_months), findings)
    texts = _own_texts(case, building.name, request.fit) or usual_unknowns(case, building, targets)
    unknowns = read_unknowns(case, building, texts, findings)
    if not unknowns and not findings.failed:
        findings.error(building.location, f"The usual parameters of {building.name} are 0. Name some with --fit.")
    outer.extend(findings.sorted())
    return Job(building.name, targets, unknowns, test_months)
