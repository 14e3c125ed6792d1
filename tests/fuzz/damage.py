"""Ways to damage a sound file. Each makes one change, chosen by the generator that it is given."""

import io
import json
import re
import zipfile
from copy import deepcopy
from datetime import datetime, time, timedelta

from lxml import etree

from up_schema.catalogue import KINDS
from up_schema.catalogue.simulation import SIMULATION

NUMBERS = [
    "0", "-0", "1", "-1", "2", "0.5", "13", "24", "25", "32", "60", "61", "99.9", "100", "366", "8760", "8761", "9999",
    "-9900", "1e15", "-1e15", "1e-300", "5e-324", "1e308", "1e999", "nan", "inf", "-inf", "9" * 30, "9" * 5000,
    "1,234", "1.234,5", "0,7", "90%", "1_0", "0x10", "1e", ".", "\u0663", "\u00b2", "\u2460", "1-", "1-99999999999",
]  # fmt: skip
TEXTS = [
    "", " ", "\n", "\r", "\t", "\0", "\x1a", "\x85", "\xa0", "\u2028", "\ufeff", "\u0130", "\xdf", "\U0001f600",
    *"\"',;:|/\\()[]<>&=+-*#%", "..", "~", "a" * 300, "{0}", "%s", "=A1", "None", "all", "true", "builtin:", "12:00 PM",
    "24:00", "99:99", "2023-02-30", "2024-02-29 00:00", "0001-01-01 00:00+14:00", "9999-12-31 24:00", "31/12/2023",
    "2023-01-01T00:00Z", "2023-01-01 00:00+99:99", "0 1, 0 1", "1 " * 12, "0 " * 24,
]  # fmt: skip
WORDS = sorted(
    {
        word
        for kind in (*KINDS.values(), SIMULATION)
        for name, parameter in kind.parameters.items()
        for word in (kind.name, name, *parameter.choices)
        if "_" not in word
    }
)
_TOKEN = re.compile(r"[\w.]+|\s+|.", re.DOTALL)


def scrap(random):
    return random.choice(random.choice([NUMBERS, NUMBERS, TEXTS, TEXTS, WORDS]))


def _position(random, length):
    """Headers and ends are a small part of a file, and much of its reader."""
    near = min(int(random.expovariate(0.5)), length - 1)
    return random.choice([near, near, length - 1 - near, random.randrange(length)])


def in_items(random, items, new):
    n, other = random.randrange(len(items)), random.choice(items)
    items[n : n + 1] = random.choice([[new], [new], [new], [], [items[n], new], [other], [items[n], other]])
    return items


def in_line(random, line, words=()):
    new = random.choice(words) if words and random.random() < 0.7 else scrap(random)
    return "".join(in_items(random, _TOKEN.findall(line) or [""], new))


def in_bytes(random, data):
    n = random.randrange(len(data) + 1)
    return random.choice([data[:n], data[n:], data[:n] + random.randbytes(3) + data[n + random.randrange(5) :]])


def in_table(random, data):
    lines = data.decode(errors="replace").split("\n")
    n, way, new = _position(random, len(lines)), random.randrange(12), scrap(random)
    column = random.randrange(lines[n].count(",") + 1)
    if way == 0:
        return in_bytes(random, data)
    if way == 1:
        return "\n".join(lines).replace(",", random.choice(";\t| ,")).encode(random.choice(["utf-8", "utf-16"]))
    if way == 2:
        lines[n : n + random.choice([1, 2, 24, 9000])] = lines[n : n + 1] * random.choice([0, 0, 2, 24])
    elif way < 7:
        for row in range(n, min(len(lines), n + random.choice([1, 1, 3, 9000]))):
            cells = lines[row].split(",")
            lines[row] = ",".join([*cells[:column], new[:400], *cells[column + 1 :]])
    else:
        lines[n] = in_line(random, lines[n])
    return "\n".join(lines).encode()


def in_xml(random, data):
    try:
        root = etree.fromstring(data)
        elements = list(root.iter("*"))
        element, other, way = random.choice(elements[1:]), random.choice(elements), random.randrange(12)
        if way == 0:
            element.getparent().remove(element)
        elif way == 1:
            random.choice([other, element.getparent()]).append(deepcopy(element))
        elif way == 2:
            element.tag = random.choice([other.tag, random.choice(WORDS)])
        elif way < 5:
            element = random.choice([e for e in elements if e.attrib])
            name = random.choice([*element.attrib, *other.attrib])
            element.set(name, random.choice([scrap(random), *other.attrib.values()]))
        elif way < 7:
            parent = random.choice([e for e in elements if e.tag in ("Parameters", "Simulation")])
            parameters = KINDS.get(parent.getparent().tag, SIMULATION).parameters
            parameter = parameters[random.choice([name for name in parameters if "_" not in name])]
            etree.SubElement(parent, parameter.name).text = random.choice(parameter.choices or NUMBERS)
        elif way < 11:
            element = random.choice([e for e in elements if e.text and not len(e)])
            element.text = random.choice([scrap(random), in_line(random, element.text)])
        else:
            return in_line(random, data.decode()).encode()
        return etree.tostring(root)
    except (etree.XMLSyntaxError, ValueError, IndexError):  # No longer XML, or a change that XML cannot hold.
        return in_bytes(random, data)


def in_json(random, data):
    def places(holder):
        for key in holder if isinstance(holder, dict) else range(min(len(holder), 2)):
            yield holder, key
            yield from places(holder[key]) if isinstance(holder[key], dict | list) else ()

    try:
        spots = list(places(root := [json.loads(data)]))
    except ValueError:
        return in_bytes(random, data)
    (holder, key), (other, other_key), way = random.choice(spots), random.choice(spots), random.randrange(10)
    odd = [None, True, False, 0, -1, 1, 0.5, 13, 1e15, 1e299, 1e-320, 10**400, float("nan"), [], {}, [[]], "\ud800"]
    if way == 0:
        return in_line(random, data.decode(errors="replace")).encode()
    if way == 1 and holder is not root:
        del holder[key]
    elif way == 2 and isinstance(holder, dict):
        holder[random.choice([str(other_key), scrap(random), "\ud800"])] = holder.pop(key)
    else:
        new = [random.choice(odd)] * 4 + [scrap(random), other[other_key], [holder[key]] * 2]
        holder[key] = deepcopy(random.choice(new))
    return json.dumps(root[0], indent=1).encode()


def in_sheets(random, sheets):
    """`sheets` has the rows of each sheet, by its name."""
    rows, others = (random.choice([rows for rows in sheets.values() if rows]) for _ in range(2))
    row, other = random.choice(rows), random.choice(others)
    odd = [None, True, 0, -1, 0.5, 101, 1e15, 1e308, 1e-300, datetime(2023, 1, 2), time(3), timedelta(days=2), "#REF!"]
    if random.random() < 0.2:
        in_items(random, rows, list(other))
    elif row:
        n = random.randrange(len(row))
        new = random.choice([random.choice(odd), scrap(random), in_line(random, str(row[n])), *other[:2]])
        row[n] = re.sub("[\0-\x08\x0b-\x1f]", "", new) if isinstance(new, str) else new
    return sheets


def in_archive(random, data):
    """The markup inside a workbook, or the archive itself."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        name = random.choice(list(parts))
    except Exception:  # Damaged already.
        return data
    if random.random() < 0.1:
        return in_bytes(random, data)
    parts[name] = in_xml(random, parts[name])
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(zipfile.ZipInfo(name), part)
    return packed.getvalue()
