"""Prints each requirement of pyproject.toml pinned to its lower bound, as a file of constraints for .ci/lowest."""

import re
import tomllib
from pathlib import Path

_BOUNDED = re.compile(r"(?P<name>[\w.-]+)(\[.*\])?(>=|~=)(?P<version>[0-9.]+)(,<[0-9.]+)?")


def pins(pyproject: str) -> list[str]:
    """Raises ValueError for a requirement without a lower bound."""
    settings = tomllib.loads(pyproject)
    project = settings["project"]
    groups = [settings["build-system"]["requires"], project["dependencies"], *project["optional-dependencies"].values()]
    found = set()
    for requirement in (requirement for group in groups for requirement in group):
        if not (parts := _BOUNDED.fullmatch(requirement)):
            raise ValueError(f"{requirement} has no lower bound. Write it like name>=1.2.")
        found.add(f"{parts['name']}=={parts['version']}")
    return sorted(found)


if __name__ == "__main__":
    print(*pins((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8")), sep="\n")
