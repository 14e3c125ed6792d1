"""Lines past 65,535. The parser's own numbers in a short file are the reference for the same file with more lines."""

import re

import pytest

import up_platform as up

MORE = 70_000
# What may be taken for a tag, and a tag over several lines.
_DECOYS = "<!-- <Building>\n --><?note <a>\n?>"
_FAULTS = (
    ("<Consumer>", f"<Consumer>{_DECOYS}"),
    ("<Name>A</Name>", "<Name><![CDATA[<\u8c9d>]]></Name>"),
    ("<Name>C</Name><Parameters>", "<Parameters><FloorArea>x</FloorArea>"),
    ('<Building Key="B1001">', '<Building\nKey="B1000"\nNote="a > b\n\'"\n>'),
    ("<Price>0.1</Price>", '<Price Colour="red">0.1</Price>\n\n<SellPrice>0</SellPrice>\n<SellPrice/>'),
    ('<EnergySender KeyRef="SE1000"/>', '<EnergySender\nKeyRef="SE1009"\n/>'),
    ("<Controller>", "<Controller>\n<Condition>if Huor > 1</Condition>\n<Statement>\n</Statement>"),
    ("<EndHour>", '<EndHour xmlns:x="x" x:y="1">'),
)


def said(path, text, encoding="utf-8", line_end="\n", more=0):
    """Each diagnostic, with its lines counted as if `more` had not been put in."""
    text = text.replace("UTF-8", encoding.removesuffix("-le").removesuffix("-be"))
    path.write_bytes(text.replace("<UPSchema>", "\n" * more + "<UPSchema>").replace("\n", line_end).encode(encoding))
    with pytest.raises(up.InputError) as caught:
        up.load(path)
    found = ((d.location.line, d.message.split(" (at /")[0]) for d in caught.value.diagnostics)
    return [(line - more, re.sub(r"(?<=line )\d+", lambda n: str(int(n[0]) - more), words)) for line, words in found]


def faulty(site):
    text = site.load_of("A").load_of("B").load_of("C").text()
    for old, new in _FAULTS:
        assert old in text
        text = text.replace(old, new, 1)
    return text


@pytest.mark.parametrize(
    "encoding, line_end",
    [("utf-8", "\n"), ("utf-8", "\r"), ("utf-16", "\r\n"), ("utf-16-be", "\r"), ("iso-2022-jp", "\r\n")],
)
@pytest.mark.parametrize("more", [0, 65_520, MORE])
def test_every_line_is_exact(site, encoding, line_end, more):
    text = faulty(site)
    expected = said(site.path, text)
    for words in ("first on line", "already used on line", "Building on line", "'Colour' is not allowed", "Huor"):
        assert any(words in message for _, message in expected), words
    assert said(site.path, text, encoding, line_end, more) == expected


@pytest.mark.parametrize("line_end", ["\n", "\r"])
@pytest.mark.parametrize("broken", ["<Condition>if Hour < 1</Condition>", "<Condition></Statement>"])
def test_broken_markup_has_its_line(site, broken, line_end):
    text = site.load_of("A").text().replace("<Controller>", f"<Controller>{broken}")
    ((line, _),) = said(site.path, text, line_end=line_end, more=MORE)
    assert broken in text.splitlines()[line - 1]


def test_a_warning_about_a_library_has_its_line(site):
    entry = "<ElectricityGrid><Parameters>\n<SellPrice>900</SellPrice></Parameters></ElectricityGrid>"
    site.path.with_name("library.xml").write_text("<UPLibrary>" + "\n" * MORE + f"{entry}</UPLibrary>")
    (warning,) = site.load_of("A").run().warnings
    assert f"library.xml:{MORE + 2}: warning: SellPrice" in warning
