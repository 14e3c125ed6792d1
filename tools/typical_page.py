"""The tables of docs/typical-prices.md, from the shipped library."""

from pathlib import Path

from up_schema.catalogue.typical import ENTRIES, SOURCES, PriceClass

PAGE = Path(__file__).parent.parent / "docs" / "typical-prices.md"
MARK = "<!-- What follows is generated from the library by `python -m tools.generate`. -->"
_NUMBERS = {source: number for number, source in enumerate(SOURCES.values(), 1)}


def _cell(entry: PriceClass, name: str) -> str:
    if name not in entry.values:
        return ""
    by_output = f", or {entry.by_output[name]:,g} with a `RatedOutput`" if name in entry.by_output else ""
    return f"{entry.values[name]:,g}{by_output}" + (
        f" ({_NUMBERS[entry.others[name]]})" if name in entry.others else ""
    )


def _table(header: list[str], rows: list[list[str]]) -> list[str]:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return [lines[0], "|---" * len(header) + "|", *lines[1:], ""]


def typical_page() -> str:
    lines = [PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK, ""]
    for kind, entries in ENTRIES.items():
        names = sorted({name for entry in entries.values() for name in entry.values})
        rows = [
            [
                f"`{choice}`",
                ". ".join(filter(None, (entry.subject[0].upper() + entry.subject[1:], entry.note))),
                *(_cell(entry, name) for name in names),
                entry.source.money,
                str(_NUMBERS[entry.source]),
            ]
            for choice, entry in entries.items()
        ]
        lines += [f"### {kind}\n", *_table(["Choice", "For", *(f"`{n}`" for n in names), "Money", "Source"], rows)]
    rows = [[str(number), s.name[0].upper() + s.name[1:], s.where] for s, number in _NUMBERS.items()]
    return "\n".join([*lines, "## Sources\n", *_table(["Number", "Source", "Taken from"], rows)])
