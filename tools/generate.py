"""Rewrites the files that come from the catalogue. Run from the project's root: python -m tools.generate"""

from pathlib import Path

from tools.reference_page import reference_page
from up_schema.xml.xsd import xsd_text

ROOT = Path(__file__).parent.parent
TEXT_FILES = {"up_schema/up.xsd": xsd_text, "docs/reference.md": reference_page}

if __name__ == "__main__":
    for name, text in TEXT_FILES.items():
        (ROOT / name).write_text(text(), encoding="utf-8", newline="\n")
