"""Checks a recording for signs that its values do not mean what they seem to.

Such signs are flags and codes for missing readings, a unit or multiplier that was not applied, and labels of export.
"""

import re
from dataclasses import replace

import numpy as np

from up_platform.inputs.series.columns import Body, once_per_body
from up_platform.inputs.series.recording import Recording
from up_platform.inputs.series.selection import export_label, text_columns
from up_platform.inputs.series.stated_units import passed_over
from up_platform.inputs.tables.sections import statements
from up_platform.inputs.tables.table import cell_at
from up_platform.inputs.tables.text import read_decimal, rows_text
from up_platform.inputs.tables.vocabulary import is_export
from up_schema.diagnostics import Findings, quoted
from up_schema.unit_titles import unknown_words
from up_schema.units import folded

# What loggers write where they have no reading.
MISSING_CODES = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -999999.0)
_HIGH_CODES = (9999.0, 9999.9, 99999.0, 999999.0, 9999999.0)
_NO_READING = re.compile(r"missing|no ?data|no ?reading|fehl\w+|manquante?s?|mancante|ontbre\w+|puuttuva|saknas")
_MULTIPLIER = re.compile(r"multipl|wandler|\bct ratio|meter constant|zahlerkonstante|scal(e|ing) factor")


def _says_missing(text: str) -> bool:
    return bool(_NO_READING.fullmatch(folded(text)))


def without_flagged(recording: Recording, findings: Findings) -> Recording:
    """Returns the recording with a gap for each 0 that stands beside a word such as `Missing`."""
    is_flagged = np.zeros(len(recording.values), dtype=bool)
    for index in text_columns(recording.body) if recording.stamps and (recording.values == 0).any() else ():
        is_flagged |= recording.rows.column(index).by_row(_says_missing, bool) & (recording.values == 0)
    if not is_flagged.any():
        return recording
    message = f"{quoted(recording.title)} is 0 and marked as missing in {rows_text(is_flagged.sum())}, first here."
    findings.warn(recording.at(int(is_flagged.argmax())), f"{message} Those count as gaps.")
    return replace(recording, values=np.where(is_flagged, np.nan, recording.values))


def without_codes(recording: Recording, findings: Findings) -> Recording:
    """Returns the recording with a gap for each code of a missing value, such as -9999.

    A number counts as a code only if it is far from the other values. A price may truly leap to 9999.
    """
    values = recording.values
    if not recording.stamps or not (np.abs(values) >= 999).any():
        return recording
    is_code = np.isin(values, MISSING_CODES + _HIGH_CODES * (recording.target.unit != "per kWh"))
    is_code &= np.abs(values) > 3 * np.nanmax(np.abs(values[~is_code]), initial=0)
    if not is_code.any() or is_code.mean() > 0.5:
        return recording
    first = int(is_code.argmax())
    message = f"{quoted(recording.title)} has a code for a missing value in {rows_text(is_code.sum())}, first here"
    findings.warn(recording.at(first), f"{message}: {values[first]:g}. Those count as gaps.")
    return replace(recording, values=np.where(is_code, np.nan, values))


@once_per_body
def _multiplier(body: Body) -> str:
    """Words a multiplier that the file names, or returns an empty text. Most files have already applied theirs."""
    named = [(own.name, own.value) for own in statements(body.above)]
    named += [(title, cell_at(body.rows[0].cells, n)) for n, title in enumerate(body.titles)]
    for name, value in named:
        neutral = 0 if "ten" in folded(name).split() else 1
        if _MULTIPLIER.search(folded(name)) and read_decimal(value) not in (None, neutral):
            return f"{quoted(name)} as {value}"
    return ""


def warn_of_scale(recording: Recording, findings: Findings) -> None:
    """Warns if the file hints at another unit or factor than is used. It is meant for a series without a `Unit`."""
    body, title, stated, target = recording.body, quoted(recording.title), recording.stated, recording.target
    unit = stated.text if stated else target.unit
    if not stated and not target.is_pure_number and (near := passed_over(body, recording.index, target)):
        message = f"{title} is taken as {target.unit}, though {near.origin} has {quoted(near.text)}."
        findings.warn(recording.at(), f"{message} Give its Unit.")
    elif not stated and target.unit == "kW" and (word := next(unknown_words(recording.title), None)):
        message = f"{title} is taken as kW, since {quoted(word[0])} is no unit that is known."
        findings.warn(recording.at(), f"{message} Give its Unit.")
    if target.unit == "kW" and (factor := _multiplier(body)):
        message = f"The file gives {factor}, and {title} is taken as it stands."
        findings.warn(recording.at(), f'{message} If it still needs a factor, of 40 say, give Unit="x40 {unit}".')
    if body.table.may_be_thousands(recording.rows, recording.index):
        message = f"{title} always has three digits after its point, which is taken as a decimal point."
        remedy = f'If it parts thousands, give Unit="x1000 {unit}"; if not, Unit="{unit}".'
        findings.warn(recording.at(), f"{message} {remedy}")


def check_direction(recording: Recording, findings: Findings) -> None:
    """Warns if the values are labelled as exports. Raises ColumnError if rows of import and export take turns."""
    label = export_label(recording.body, recording.series.where)
    if label := label or (recording.title if not recording.series.column and is_export(recording.title) else ""):
        message = f"These values are marked {quoted(label)}, which is what a site gives, but are taken as its use."
        findings.warn(recording.at(), f"{message} Link the file of what it takes, or name this one by Column or Where.")
