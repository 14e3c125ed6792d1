"""The folder of reference files as the tests see it: a test is skipped when it asks for a file that is not there."""

from fnmatch import fnmatchcase
from pathlib import Path

import pytest

from reference_data.manifest import read_manifest

# The reason of every skip for want of reference files starts with this.
LACKING = "Reference files are lacking"


class ReferenceFolder:
    """Hands out paths of the folder, but only those that reference_data/manifest.toml lists.

    `reference / "thesis/campus/setting2.xml"` is an ordinary path. A subfolder stands for all that is listed in it, so
    name exactly what the test reads, and it is skipped only when it must be.
    """

    def __init__(self, folder: Path):
        self.path, self._files = folder, {file.name: file for file in read_manifest()}

    def __truediv__(self, name: str) -> Path:
        self.files(name)
        return self.path / name

    def listed(self, pattern: str) -> list[str]:
        """Returns the manifest's names that match a name, a subfolder or a pattern with `*`."""
        return [name for name in self._files if fnmatchcase(name, pattern) or fnmatchcase(name, f"{pattern}/*")]

    def files(self, pattern: str) -> list[Path]:
        """Returns the paths that match, or skips the test if one of them, or a file that it refers to, is missing."""
        names = self.listed(pattern)
        assert names, f"Add {pattern} to reference_data/manifest.toml"
        referred_to = [other for name in names for other in self._files[name].group.needs]
        for name in names + referred_to:
            if not (self.path / name).is_file():
                group = self._files[name].group
                pytest.skip(f"{LACKING}: {group.title}; {group.remedy}")
        return [self.path / name for name in names]
