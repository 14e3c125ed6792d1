"""Parses an XML file, and reports faults in it by line."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import TypeAlias, TypeVar

from lxml import etree

from up_schema.catalogue import FORMAT_VERSION
from up_schema.diagnostics import Findings, Location, quoted, suggest
from up_schema.files import SAFE_XML, read_bytes
from up_schema.values import BadValueError, clean
from up_schema.xml.lines import LAST_KEPT_LINE, decoded, late_lines, with_line_feeds
from up_schema.xml.xsd import validator

Element: TypeAlias = etree._Element
Parsed = TypeVar("Parsed")
_RULE = re.compile(r"<(Condition|Statement)>(.*?)</\1>", re.DOTALL)


class Document:
    """A parsed XML file, with methods that walk its elements and report what does not belong there."""

    def __init__(self, path: Path, root: Element, findings: Findings, lines: Mapping[Element, int]) -> None:
        """`lines` gives the line of each element that stands too far down for the parser to record it."""
        self.path, self.root, self.findings = path, root, findings
        self._file, self._lines = str(path), lines
        self._faulty: set[Element] = set()

    def line(self, element: Element) -> int:
        line: int = self._lines.get(element) or element.sourceline
        return line

    def at(self, element: Element) -> Location:
        return Location(self._file, self.line(element))

    def error(self, element: Element, message: str, with_path: bool = False) -> None:
        """Report an error at an element. With `with_path`, the message also gives the element's XPath."""
        # Few editors open a file this long, so the path is given too.
        if with_path or self.line(element) >= LAST_KEPT_LINE:
            message += f" (at {self.root.getroottree().getpath(element)})"
        self._faulty.add(element)
        self.findings.error(self.at(element), message)

    def children(self, parent: Element | None, allowed: Collection[str], noun: str = "element") -> Iterator[Element]:
        """Yield the children that have an allowed name, and report the others. A missing parent has no children."""
        for child in list(parent if parent is not None else ()):
            if child.tag in allowed:
                yield child
            else:
                remedy = suggest(str(child.tag), allowed)
                self.error(child, f"{quoted(str(child.tag))} is no {noun} of {child.getparent().tag}. {remedy}")

    def parts(self, parent: Element | None, allowed: Collection[str], noun: str = "element") -> dict[str, Element]:
        """Return the allowed children by name, and report any that is unknown or stands twice."""
        found: dict[str, Element] = {}
        for child in self.children(parent, allowed, noun):
            first = found.setdefault(child.tag, child)
            if first is not child:
                self.error(child, f"{child.tag} is given twice, first on line {self.line(first)}. Keep one.")
        return found

    def require(self, parent: Element, parts: dict[str, Element], *tags: str) -> bool:
        """Report each of these tags that is not among `parts`, and return whether all are there."""
        missing = [tag for tag in tags if tag not in parts]
        # A child that is already reported is most likely the missing one, misspelt.
        if missing and self._faulty.isdisjoint(parent):
            for tag in missing:
                self.error(parent, f"{parent.tag} has no {tag}. Add <{tag}> inside it.")
        return not missing

    def read(self, element: Element, parse: Callable[[str], Parsed]) -> Parsed | None:
        """Return the element's text as `parse` reads it, or None after reporting why it cannot."""
        try:
            return parse(element.text or "")
        except BadValueError as problem:
            self.error(element, f"{element.tag} {problem}")
            return None

    def check_against_xsd(self) -> None:
        """Report what the XSD refuses and the reader has not already explained better."""
        schema = validator()
        if schema.validate(self.root):
            return
        tree = self.root.getroottree()
        explained = {tree.getpath(e) for faulty in self._faulty for e in (faulty, faulty.getparent()) if e is not None}
        # The validator names an element by its path, and by a line that may be the parser's last.
        by_path = _by_path(self.root, {entry.path for entry in schema.error_log} - explained) if self._lines else {}
        for entry in schema.error_log:
            if entry.path in explained or (self._faulty and entry.type_name == "SCHEMAV_CVC_IDC"):
                continue
            message = clean(re.sub(r"\[facet '\w+'\] ", "", entry.message))[:400]
            where = Location(self._file, entry.line if entry.line < LAST_KEPT_LINE else None)
            where = self.at(by_path[entry.path]) if entry.path in by_path else where
            self.findings.error(where, f"{message} {_remedy(entry.message)}")


def _by_path(root: Element, paths: Collection[str | None]) -> dict[str, Element]:
    """Return the elements at libxml2's paths, such as `/a/b[2]`. XPath would scan all siblings again for each."""

    @cache
    def children(parent: Element, name: str) -> list[Element]:
        """Return the children of this name. In a path, an element of a default namespace has the name `*`."""
        return [c for c in parent if name in ("*", f"{c.prefix}:{etree.QName(c).localname}" if c.prefix else c.tag)]

    found = {}
    for path in filter(None, paths):
        element = root
        for name, number in re.findall(r"/([^/\[]+)(?:\[(\d+)])?", path)[1:]:
            # An attribute or a text is placed at its element.
            if alike := children(element, name):
                element = alike[int(number or 1) - 1]
        found[path] = element
    return found


def _remedy(message: str) -> str:
    if "attribute" in message and "not allowed" in message:
        return "Remove the attribute or mend its spelling."
    if "Character content" in message:
        return "Remove the stray text, or put it inside the element it belongs to."
    return "Write it as up_schema/up.xsd describes; letter case counts."


def parse(path: Path, root_tag: str, findings: Findings) -> Document | None:
    """Parse a file without entities or network access. Return None, after an error, if it cannot be used at all."""
    data = read_bytes(path, Location(str(path)), findings)
    if data is None:
        return None
    data = with_line_feeds(data)
    parser = etree.XMLParser(remove_comments=True, remove_pis=True, **SAFE_XML)
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError as problem:
        _explain_syntax(path, data, problem, findings)
        return None
    document, version = Document(path, root, findings, late_lines(data, root)), root.get("Version", "").strip()
    if root.getroottree().docinfo.doctype:
        document.error(root, "The file has a DOCTYPE. Remove it; entities are not read.")
    elif root.tag != root_tag:
        document.error(
            root, f"The root element is {quoted(root.tag)}. Give a file whose root is {root_tag}, without xmlns."
        )
    elif re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", version) and float(version) > FORMAT_VERSION:
        document.error(
            root, f"Version {version} is newer than {FORMAT_VERSION}, the newest known. Upgrade urban-prosumer."
        )
    else:
        return document
    return None


def _explain_syntax(path: Path, data: bytes, problem: etree.XMLSyntaxError, findings: Findings) -> None:
    """Report a file that is not well-formed, with a remedy. The usual cause is a bare `<` in a rule."""
    text = decoded(data)
    bare = [
        (text.count("\n", 0, rule.start(2) + found.start()) + 1, rule[1])
        for rule in _RULE.finditer(text)
        if "<!" not in rule[2] and not re.search("</|<Condition|<Statement", rule[2])
        if (found := re.search("<", rule[2]))
    ]
    for line, tag in bare:
        findings.error(Location(str(path), line), f"This {tag} has a bare '<', which XML forbids. Write &lt; instead.")
    if bare and bare[0][0] <= (problem.lineno or 0):
        return
    reason = clean(re.sub(r", line \d+, column \d+$", "", problem.msg or "")).rstrip(".")
    fault, remedy = f"This is not well-formed XML: {reason}.", "Mend the markup there."
    if "ncoding" in reason or "UTF-8" in reason:
        remedy = "Save the file as UTF-8, or name its encoding in the first line."
    elif re.search("XML_PARSE_HUGE|huge text|too (long|big)|amplification", reason):
        limits = "10 MB of text in one element, elements 256 deep, and no entities"
        fault, remedy = f"This passes a limit of XML: {limits}.", "Split it."
    elif "EntityRef" in reason:
        remedy = "Write &amp; for '&'."
    elif not text.lstrip("\ufeff\xef\xbb\xbf \t\r\n").startswith("<"):
        remedy = "Give an XML file."
    findings.error(Location(str(path), problem.lineno or 1), f"{fault} {remedy}")
