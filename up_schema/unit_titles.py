"""Finds the unit that a column's title states.

A title may also name a place, a rating or a tax, which can look like units. So each possible unit is a `Mention` with a
`Weight`, and `mention_in` picks the one that is meant.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from up_schema.unit_names import INITIALS, MEASURED, PLACES, REMARKS, SELDOM_INITIALS, UNIT_STEMS
from up_schema.units import (
    BRACKETS,
    SPANS,
    Unit,
    expression,
    folded,
    name_of,
    plain_words,
    read_unit,
    unit_of,
    whole_unit,
)

_LONGEST_TITLE = 200
_PRICE = re.compile(r"\b(price|rate|preis|prix|precio|prezzo|prijs|pris)")


class Weight(IntEnum):
    """How sure it is that a unit in a title is the unit of the values below it."""

    MAYBE = 0
    """The word may be part of a name, as in `MW Hall`."""
    NUMBERED = 1
    """The unit follows a number. It is a rating in `Chiller 500 kW`, but the values' unit in `Meter 1 kWh`."""
    SURE = 2
    BRACKETED = 3


class Mention(NamedTuple):
    """A unit that a title seems to state, and how sure that is."""

    unit: Unit
    weight: Weight


def measures(text: str) -> bool:
    """Whether a title says what is measured, and names nothing else."""
    return bool(re.fullmatch(rf"(?:(?:{MEASURED})\W*)+", folded(text)))


def _as_written(text: str, words: str) -> str:
    """Return the part of the original text from which these folded words came."""
    found = re.search(r"[\W_]*".join(map(re.escape, words.split())), unicodedata.normalize("NFKC", text), re.IGNORECASE)
    return found[0] if found else words


def _weight_of_short(word: str, written: str, before: str, after: str, is_bracketed: bool) -> Weight | None:
    """Return the weight of a short name that may be initials, or None if it is surely not a unit."""
    if (re.search(rf"\b({PLACES})$", before) or re.match(rf"({PLACES})\b", after)) and written != "Wh":
        return None
    is_last = bool(re.fullmatch(rf"(\W*\b({REMARKS}|[0-9]+)\b)*\W*", after))
    is_expected = is_bracketed or not before or re.search(rf"\b({MEASURED})\b|\b(in|en)$", before)
    is_seldom = bool(re.fullmatch(SELDOM_INITIALS, word))
    if (
        written == "Wh"
        or (len(word) > 2 and not before + after)
        or (is_last and (is_seldom or (is_expected and not re.fullmatch(INITIALS, word))))
    ):
        return Weight.SURE
    return Weight.MAYBE if is_seldom or (is_last and word == "w") else None


def _within(text: str, is_bracketed: bool) -> Iterator[Mention]:
    """Yield the units among the words of a text. Raises `BadValueError` for a unit that is only partly understood."""
    words = plain_words(text)
    for found in expression().finditer(words):
        names = [name_of(found[part]) for part in ("above", "below") if found[part]]
        before, after = words[: found.start()].strip(" ,:-"), words[found.end() :].strip(" .")
        if names[0].measure in (*SPANS, "area") or not (found["above"] or names[0].measure in ("energy", "volume")):
            continue
        written = _as_written(text, found[0])
        weight: Weight | None = Weight.SURE
        is_of_place = names[0].measure not in ("energy", "power") and re.match(rf"({PLACES})\b", after)
        if not (found["below"] or (names[0].is_plain and not is_of_place)):
            is_coin = names[0].measure == "money" and len(found[0]) > 1 and bool(_PRICE.search(words))
            if (weight := _weight_of_short(found[0], written, before, after, is_bracketed)) is None and not is_coin:
                continue
        goes_on = re.match(rf"[x*] ?[0-9]|/[a-z0-9]|per (?!meter|home|household|customer|{PLACES})", after)
        if weight == Weight.SURE and goes_on and not expression().match(after[1:]):
            read_unit(text)
        if weight == Weight.SURE and not found["below"] and re.search(r"(^|[^\w.])(?!(19|20)\d\d$)[\d.,]+$", before):
            weight = Weight.NUMBERED
        times = 1e4 if before.endswith("\u4e07") else 1
        if weight != Weight.MAYBE or not names[0].instead:
            yield Mention(unit_of(found, written, times), Weight.SURE if weight is None else weight)


def _in_brackets(part: str, is_expected: bool) -> Iterator[Mention]:
    """Yield the units in one pair of brackets. `is_expected` says that the rest of the title calls for a unit."""
    words = folded(part)
    if words == "t" or (re.fullmatch(INITIALS, words) and not is_expected):
        return
    # In `PV (100 kW)` the number is a rating, and in `Energy (1000 kWh)` a multiple.
    is_rating = re.match(r"[1-9][\d., ]*[kmg]?w", words) and not (is_expected and words.endswith("h"))
    if not is_rating and (unit := whole_unit(part)):
        yield from [Mention(unit, Weight.BRACKETED)] * (unit.kind not in SPANS)
    else:
        yield from _within(part, True)


@lru_cache(maxsize=1024)
def mentions(title: str) -> tuple[Mention, ...]:
    """Return the units in a title, the surest first. Raises `BadValueError` for a unit that is not understood."""
    title = title[-_LONGEST_TITLE:]
    bracketed, outside = BRACKETS.findall(title), BRACKETS.sub(" ", title)
    found = list(_within(outside, False))
    is_expected = measures(outside) or bool(found and _PRICE.search(folded(outside)))
    is_place = bool(re.search(rf"\b({PLACES})$", folded(outside)))
    for part in bracketed:
        found += _in_brackets(part, is_expected or (f"[{part}]" in title and not is_place))
    if not any(own.weight >= Weight.SURE for own in found):
        for word in (word for word, looks_like_unit in unknown_words(title) if looks_like_unit):
            read_unit(word)
    return tuple(sorted(_with_coin(found[::-1], title), key=lambda own: -own.weight))


def unknown_words(title: str) -> Iterator[tuple[str, bool]]:
    """Yield each unknown word that stands where a unit would, and whether it looks like a unit.

    A word looks like a unit if it is short, is a plural, or contains part of a known unit. The word in `Load (sauna)`
    does not. Known remarks, such as `mean`, are not yielded.
    """
    outside = BRACKETS.sub(" ", title)
    slots = [(part, measures(outside) or f"[{part}]" in title) for part in BRACKETS.findall(title)]
    if (after_in := re.fullmatch(r"(?:all |alle )?(.*) (?:in|en) (\S+)\s*", outside, re.IGNORECASE)) and not slots:
        slots = [(after_in[2], True)] * measures(after_in[1])
    for part, is_expected in slots:
        words = folded(part)
        if not re.fullmatch(r"([^\W\d]+ )?[^\W\d]+[23]?(/[^\W\d]+[23]?)*", words):
            continue
        if re.fullmatch(rf"(\w+ )?({REMARKS}|{MEASURED}|{PLACES})s?", words) or whole_unit(part):
            continue
        is_plural = words.endswith("s") and not words.endswith("ss") and (is_expected or part.islower())
        is_symbol = is_expected and (len(words) <= 3 or "/" in words or f"[{part}]" in title)
        if (looks_like_unit := bool(is_plural or is_symbol or re.search(UNIT_STEMS, words))) or is_expected:
            yield part, looks_like_unit


def _with_coin(found: list[Mention], title: str) -> Iterator[Mention]:
    """Join a currency to the energy that it buys where the title names them apart, as in `Price per kWh (cents)`."""
    coin = next((own.unit for own in found if own.unit.kind == "money"), None)
    for unit, weight in found:
        if coin and unit.lacks_coin:
            yield Mention(replace(unit, text=title, size=unit.size * coin.size, lacks_coin=False), Weight.BRACKETED)
        elif coin and unit.kind == "energy" and _PRICE.search(folded(title)):
            yield Mention(Unit(title, "money/energy", coin.size / unit.size), Weight.BRACKETED)
        elif unit.kind != "money" or not any("/" in own.unit.kind for own in found):
            yield Mention(unit, weight)


def mention_in(title: str, fits: Callable[[Unit], bool] = lambda _: True) -> Mention | None:
    """Return the unit that a title most likely means, or None if it states none.

    `fits` says whether a unit suits the quantity that is being read. A sure mention that fits is preferred. A mention
    that neither fits nor is sure, such as a rating, is ignored.
    """
    found = [own for own in mentions(title) if fits(own.unit) or own.weight >= Weight.SURE]
    fitting = [own for own in found if fits(own.unit) and own.weight >= Weight.SURE]
    # `kWh (EUR)` heads costs, but `kWh (10%)` and `kW (kVA billed)` head loads.
    return found[0] if found and (not fitting or found[0].unit.kind == "money") else next(iter(fitting), None)
