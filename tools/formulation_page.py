"""Copies the equations of optimal control from the docstrings of its blocks into docs/formulation.md.

A docstring is copied if it has a table of symbols. The page's text outside the two markers is written by hand.
"""

import ast
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
TABLE = "| Symbol | Unit | Meaning | Held in |"
_BEGIN = "<!-- From here to the next marker, `python -m tools.generate` copies the docstrings. Edit those. -->"
_END = "<!-- End of the copied docstrings. -->"
# The order of the page. Any other module follows these.
_ORDER = (
    "model", "grid", "billing", "stores", "sessions", "generators", "constraints", "targets", "buildings", "rooms",
    "sizes", "purchases", "recourse",
)  # fmt: skip


class Block(NamedTuple):
    path: Path
    owner: ast.ClassDef
    # The name of the class, or of its method, that has the docstring.
    name: str
    docstring: str


def classes() -> Iterator[tuple[Path, ast.ClassDef]]:
    """Yields every class of optimal control with its file, in the order of the page."""
    paths = sorted((ROOT / "up_platform/control").rglob("*.py"))
    for path in sorted(paths, key=lambda path: _ORDER.index(path.stem) if path.stem in _ORDER else len(_ORDER)):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        yield from ((path, node) for node in tree.body if isinstance(node, ast.ClassDef))


def blocks() -> Iterator[Block]:
    for path, owner in classes():
        methods = {f"{owner.name}.{node.name}": node for node in owner.body if isinstance(node, ast.FunctionDef)}
        for name, node in {owner.name: owner, **methods}.items():
            if TABLE in (docstring := ast.get_docstring(node) or ""):
                yield Block(path, owner, name, docstring)


def _section(block: Block) -> str:
    title, _, text = block.docstring.partition("\n\n")
    link = f"[{block.path.parent.name}/{block.path.name}](../{block.path.relative_to(ROOT).as_posix()})"
    return f"### {title.removesuffix('.')}\n\n`{block.name}` in {link}\n\n{text}"


def formulation_page() -> str:
    page = (ROOT / "docs/formulation.md").read_text(encoding="utf-8")
    before, after = page[: page.index(_BEGIN)], page[page.index(_END) :]
    return before + "\n\n".join([_BEGIN, *map(_section, blocks()), after])
