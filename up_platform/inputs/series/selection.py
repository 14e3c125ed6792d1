"""Chooses the rows of one series in a table that holds several.

The link's `Where` chooses them by their labels. If it does not, the error lists the choices that the user has.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from up_platform.inputs.arrays import Floats, Indices
from up_platform.inputs.series.columns import Body, once_per_body, places_in
from up_platform.inputs.tables.rows import Cells
from up_platform.inputs.tables.sections import RowBlock, header_key, lines_above, statements
from up_platform.inputs.tables.table import cell_at, is_blank, is_number, title_key
from up_platform.inputs.tables.text import ColumnError, as_decoded, to_number, unquoted
from up_platform.inputs.tables.vocabulary import is_export, is_import, names, names_meters
from up_platform.inputs.times.stamps import DAY_MIN
from up_schema.diagnostics import listing, quoted, suggest
from up_schema.values import clean

BLOCK = "Block"
JOIN_ROWS = "To join rows that take turns, give Where each of them: Register=Day; Register=Night."
# The names that a format's specification has for columns, with the titles that our table of it gives them.
_SPECIFIED = {"nmisuffix": "Suffix", "uom": "Unit"}
# A column with more values than this is no name of a series.
_MOST_NAMES = 2000


class Label(NamedTuple):
    """A column, or something said above each block, that may tell series apart."""

    title: str
    cells: Cells


def conditions(where: str) -> dict[str, list[str]]:
    """Parses a `Where` such as `Meter=A; Flow=Import` into the values that each title may have."""
    wanted: dict[str, list[str]] = defaultdict(list)
    for title, _, value in (part.partition("=") for part in where.split(";") if part.strip()):
        wanted[next((known for known in wanted if title_key(known) == title_key(title)), title.strip())].append(value)
    return wanted


@lru_cache(maxsize=64)
def _patterns(wanted: str) -> list[list[str]]:
    """Splits a wanted value at its wildcards `*`, once for each code page in which the file may have been saved."""
    return [title_key(spelling).split("*") for spelling in as_decoded(wanted)]


def _matches(wanted: str, text: str) -> bool:
    key = title_key(unquoted(text))
    for parts in _patterns(wanted):
        if key == "*".join(parts) or (
            len(parts) == 2 and key.startswith(parts[0]) and key[len(parts[0]) :].endswith(parts[1])
        ):
            return True
        if len(parts) == 3 and not parts[0] and not parts[2] and parts[1] in key:
            return True
    return False


def codes_of(cells: Cells, wanted: str) -> list[int]:
    """Returns the codes of the texts that match a wanted value."""
    found = [code for code in cells.used.tolist() if _matches(wanted, cells.texts[code])]
    # A spreadsheet drops the zeros before a meter's number.
    if not found and (number := to_number(wanted)) is not None and abs(number) < 1e15:
        found = [code for code in cells.used.tolist() if to_number(unquoted(cells.texts[code])) == number]
    return found


def _shown(title: str, values: list[str]) -> str:
    return listing((f'"{clean(title)}={quoted(unquoted(value), 80)[1:-1]}"' for value in values), "or", most=8)


def _codes_wanted(label: Label, wanted: list[str]) -> list[int]:
    found = [codes_of(label.cells, value) for value in wanted]
    for value in (value for value, codes in zip(wanted, found, strict=True) if not codes):
        choices = _shown(label.title, label.cells.distinct)
        raise ColumnError(None, f"finds no row with {quoted(f'{label.title}={value}')}. As Where, give {choices}.")
    return sorted({code for codes in found for code in codes})


def block_labels(body: Body, sections: list[RowBlock]) -> list[Label]:
    """Returns the labels that tell these blocks apart, with a cell for each block. The last is always `Block`."""
    headers = [body.header_of(section) for section in sections]
    differing = (n for n in range(max(map(len, headers))) if len({title_key(cell_at(own, n)) for own in headers}) > 1)
    index = next(differing, None)
    names = [str(n + 1) if index is None else cell_at(header, index) for n, header in enumerate(headers)]
    said: dict[str, dict[int, str]] = defaultdict(dict)
    for n, section in enumerate(sections):
        for statement in statements(lines_above(body.table.rows, section.first, section == body.sections[0])):
            said[statement.name].setdefault(n, statement.value)
    stated = [Label(name, Cells.of(own.values())) for name, own in said.items() if len(own) == len(sections)]
    return [*(label for label in stated if len(label.cells.texts) > 1), Label(BLOCK, Cells.of(names))]


def choose_blocks(body: Body, column: str, wanted: dict[str, list[str]]) -> Body:
    """Returns the body of the blocks that have this column and meet `wanted`.

    The conditions that apply to whole blocks are taken out of `wanted`.
    """
    sections = [own for own in body.sections if not column or places_in(body.header_of(own), column)]
    if len(body.sections) == 1 or not sections:
        return body
    labels = body.once(("labels", column), partial(block_labels, body, sections))
    is_kept = np.ones(len(sections), dtype=bool)
    for title in list(wanted):
        if not body.places(title) and (found := places_in([label.title for label in labels], title)):
            is_kept &= np.isin(labels[found[0]].cells.codes, _codes_wanted(labels[found[0]], wanted.pop(title)))
    kept = tuple(section for section, is_own in zip(sections, is_kept, strict=True) if is_own)
    if not kept:
        raise ColumnError(None, "finds no block that meets all of Where. Leave a condition out.")
    if len({header_key(body.header_of(section)) for section in kept}) > 1:
        choices = _shown(BLOCK, labels[-1].cells.take(is_kept).distinct)
        line = next(
            body.table.rows[own.first - 1].line for own in kept if body.header_of(own) != body.header_of(kept[0])
        )
        raise ColumnError(line, f"finds blocks with different titles. As Where, give {choices}.")
    if list(kept) == body.own_sections:
        return body
    return body.once(kept, lambda: Body(body.table, kept[0].first, kept))


def label_of(body: Body, title: str) -> Label:
    """Returns the column that a title of `Where` names. Raises ColumnError if there is none."""
    title = _SPECIFIED.get(title_key(title), title) if body.table.format_name else title
    if not (found := body.places(title)):
        titles = [clean(own) for own in body.titles if own.strip()]
        raise ColumnError(None, f"finds no column {quoted(title)} for its Where. {suggest(title, titles)}")
    return body.once(("label", found[0]), lambda: Label(body.titles[found[0]], body.rows.column(found[0])))


def choose_rows(body: Body, wanted: dict[str, list[str]]) -> Body:
    """Returns the body with only the rows that meet all conditions in `wanted`."""
    if not wanted:
        return body
    labels = [label_of(body, title) for title in wanted]
    codes = [_codes_wanted(label, values) for label, values in zip(labels, wanted.values(), strict=True)]
    places = labels[0].cells.rows_with(codes[0])
    for label, own in zip(labels[1:], codes[1:], strict=True):
        places = places[np.isin(label.cells.codes[places], own)]
    if not len(places):
        raise ColumnError(None, "finds no row that meets all of Where. Leave a condition out.")
    return body if len(places) == len(body.rows) else body.keeping(places)


@once_per_body
def text_columns(body: Body) -> list[int]:
    """Returns the columns that hold words and tell no time."""
    sample, times = body.rows.sample, body.time_indices
    indices = (n for n in range(len(body.titles)) if n not in times)
    filled = {n: [cell for cells in sample if not is_blank(cell := cell_at(cells, n))] for n in indices}
    return [n for n, texts in filled.items() if texts and not any(map(is_number, texts[:9]))]


@once_per_body
def value_columns(body: Body) -> list[int]:
    """Returns the columns that hold measured numbers, and so neither times nor identifiers."""
    others = {*text_columns(body), *body.time_indices}
    sample = body.rows.sample
    # In any language, a long number without decimals that never changes is a meter's.
    others |= {
        n for n in range(len(body.titles)) if re.fullmatch("[0-9]{6,}", "|".join({cell_at(own, n) for own in sample}))
    }
    return [n for n, title in enumerate(body.titles) if n not in others and title.strip() and not names(title)]


def _labels(body: Body, values: frozenset[int]) -> Iterator[Label]:
    """Yields what may tell series apart: columns of words, then of whole numbers, and then the labels of blocks."""
    sample, words = body.rows.sample, text_columns(body)
    others = (n for n in range(len(body.titles)) if n not in {*words, *values, *body.time_indices})
    named = [n for n in others if not any(re.search("[.,]", cell_at(cells, n)) for cells in sample)]
    yield from (Label(body.titles[n], body.rows.column(n)) for n in (*words, *named[:8]) if n not in values)
    if len(sections := body.own_sections) > 1:
        yield from (Label(label.title, body.by_section(label.cells)) for label in block_labels(body, sections))


def _repeats(minutes: Floats, codes: Indices | int = 0) -> int:
    """Counts the rows that repeat the time of another row with the same code."""
    return len(minutes) - len(np.unique(np.round(minutes * 60) * _MOST_NAMES + codes))


def _series_named(label: Label, minutes: Floats) -> list[str]:
    """Returns a value of the label for each series that it names.

    Values that begin alike and hardly ever share a time, as day and night rates do, are one series with a wildcard.
    """
    by_word: dict[str, list[int]] = defaultdict(list)
    for code in label.cells.used.tolist():
        by_word[re.split(r"(?<=\w)\W", label.cells.texts[code].strip(), maxsplit=1)[0]].append(code)
    found = []
    for word, codes in by_word.items():
        own = minutes[np.isin(label.cells.codes, codes)] if 1 < len(codes) < 9 else None
        is_one = own is not None and _repeats(own) < len(own) / 100
        found += [f"{word}*"] if is_one else [label.cells.texts[code] for code in codes]
    return found


def _choose(label: Label, minutes: Floats, where: str) -> str:
    """Words the error that asks the user to choose among the series of this label."""
    values = _series_named(label, minutes)
    remedy = f"{'Add to Where, after a semicolon,' if where else 'As Where, give'} {_shown(label.title, values)}."
    exports = [name for name in values if is_export(name)]
    if len(exports) == 1 and len(values) == 2:
        bought = next(name for name in values if name not in exports)
        remedy += f" For a net meter, give {_shown(label.title, [f'{bought.strip()} - {exports[0].strip()}'])}."
    return f"finds several series in these rows, which {quoted(label.title)} tells apart. {remedy}"


def _tells_the_time(label: Label, step_min: int) -> bool:
    """Returns whether a label is really a time of day: AM and PM, or a value for each interval under one date."""
    is_half_days = {text.strip().lower() for text in label.cells.distinct} == {"am", "pm"}
    is_of_meters = names(label.title) or names_meters(label.title)
    return is_half_days or (
        step_min >= DAY_MIN and len(label.cells.used) in (23, 24, 25, 48, 50, 96, 100) and not is_of_meters
    )


def several_series(body: Body, values: frozenset[int], where: str) -> ColumnError | None:
    """Returns an error that lists the choices, if a label explains why rows repeat their times, and otherwise None.

    `values` are the columns that hold the series itself.
    """

    def find() -> ColumnError | None:
        assert body.stamps
        minutes, best, fewest = body.stamps.minutes, None, (repeats := _repeats(body.stamps.minutes)) * 0.75
        for label in _labels(body, values):
            count = len(label.cells.used)
            if 1 < count < min(_MOST_NAMES, len(minutes) / 2 + 1) and repeats * 4 * count >= len(minutes) / count:
                left = _repeats(minutes, np.searchsorted(label.cells.used, label.cells.codes))
                best, fewest = (label, left) if left < fewest else (best, fewest)
        if best and _tells_the_time(best, body.stamps.step_min):
            remedy = "Write the times like 14:00, or number the hours under the title Hour."
            return ColumnError(body.line, f"cannot read the time of day in {quoted(best.title)}. {remedy}")
        return best and ColumnError(body.line, _choose(best, minutes, where))

    return body.once(("several", where), lambda: [find()])[0]


@once_per_body
def export_label(body: Body, where: str) -> str:
    """Returns the label of the rows if all are exports and no `Where` asked for that, or else an empty text.

    Raises ColumnError if rows of import and export take turns. A net meter may write only one of them for each time, so
    that no repeated time gives the mixture away.
    """
    named = [title_key(title) for title in conditions(where)]
    for index in (n for n in text_columns(body) if title_key(body.titles[n]) not in named):
        cells = body.rows.column(index)
        texts = cells.distinct if len(cells.used) <= 12 else []
        exports = [text for text in texts if is_export(text)]
        is_mixed: object = exports and any(is_import(text) for text in texts)
        # Rows of meters that are read one after the other take turns in the same way.
        is_mixed = is_mixed or (
            len(cells.codes) > 9 and names_meters(body.titles[index]) and (np.diff(cells.codes) != 0).mean() > 0.3
        )
        if body.stamps and is_mixed:
            raise ColumnError(body.line, _choose(Label(body.titles[index], cells), body.stamps.minutes, where), index)
        if exports and exports == texts and not where:
            return exports[0]
    return ""
