"""Finds the line numbers that libxml2 gets wrong.

libxml2 keeps an element's line in 16 bits, and does not count a line that ends in a lone carriage return.
"""

import re
from contextlib import suppress

from lxml import etree

LAST_KEPT_LINE = 65535
# How a file begins if its characters are wider than a byte: with a byte-order mark, or with "<".
_WIDE_STARTS = {
    codec: ("\ufeff".encode(codec), "<".encode(codec)) for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
}
# The group matches a start tag. In well-formed XML, only comments, CDATA and instructions hold any other "<".
_MARKUP = re.compile(
    r"""<(?:([^/!?][^"'>]*+(?:(?:"[^"]*+"|'[^']*+')[^"'>]*+)*+>)|!--.*?-->|!\[CDATA\[.*?]]>|\?.*?\?>)""", re.DOTALL
)


def _wide_codec(data: bytes) -> str | None:
    return next((codec for codec, starts in _WIDE_STARTS.items() if data.startswith(starts)), None)


def decoded(data: bytes, declared: str | None = None) -> str:
    """Decode a file well enough to find its markup and line ends.

    An encoding that Python lacks is read as Latin-1, since markup and line ends are ASCII in all of those.
    """
    with suppress(LookupError):
        return data.decode(_wide_codec(data) or declared or "latin-1", errors="replace")
    return data.decode("latin-1")


def with_line_feeds(data: bytes) -> bytes:
    """Replace each lone carriage return by a line feed, which XML treats as the same."""
    codec = _wide_codec(data) or "latin-1"
    with suppress(UnicodeError):
        if b"\r" in data and (text := data.decode(codec)).count("\r") != text.count("\r\n"):
            return re.sub("\r(?!\n)", "\n", text).encode(codec)
    return data


def late_lines(data: bytes, root: etree._Element) -> dict[etree._Element, int]:
    """Return the line of each element from `LAST_KEPT_LINE` on. As in libxml2, it is where the start tag ends."""
    if data.count(b"\n") + 1 < LAST_KEPT_LINE:
        return {}
    text, lines, line, counted = decoded(data, root.getroottree().docinfo.encoding), {}, 1, 0
    tag_ends = (markup.end() for markup in _MARKUP.finditer(text) if markup.lastindex)
    for element, end in zip(root.iter(etree.Element), tag_ends, strict=False):
        line, counted = line + text.count("\n", counted, end), end
        if line >= LAST_KEPT_LINE:
            lines[element] = line
    return lines
