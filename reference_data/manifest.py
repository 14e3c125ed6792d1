"""Reads manifest.toml, which lists every reference file with its origin and checksum."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path

MANIFEST = Path(__file__).with_name("manifest.toml")


@dataclass(frozen=True)
class Group:
    """Files of one origin. README.md explains the fields."""

    kind: str
    title: str
    licence: str
    credit: str
    repository: str = ""
    commit: str = ""
    program: str = ""
    command: str = ""
    origin: str = ""
    needs: list[str] = field(default_factory=list)
    read_by: list[str] = field(default_factory=list)

    @property
    def remedy(self) -> str:
        """A few words on how to get these files, or on why one cannot."""
        if self.kind == "public":
            return "python -m reference_data.gather downloads them"
        if self.command:
            return f"{self.command} computes them, with {self.program}"
        if self.kind == "computed":
            return f"they were computed with {self.program}, and no script was kept"
        return "they were made by hand, and cannot be gathered"


@dataclass(frozen=True)
class File:
    """One file of the reference folder. `name` is its path there. Only a public file has the fields after `sha256`."""

    name: str
    group: Group
    sha256: str
    confirmed: str = ""
    path: str = ""
    rate_label: str = ""
    compact: bool = False
    columns: list[dict[str, str | int]] = field(default_factory=list)
    year: int | None = None


def read_manifest(path: Path = MANIFEST) -> list[File]:
    """Returns every file that the manifest lists, in its order."""
    files = []
    for kind, groups in tomllib.loads(path.read_text(encoding="utf-8")).items():
        for fields in groups:
            entries = fields.pop("files")
            group = Group(kind, **fields)
            for name, entry in entries.items():
                files.append(File(name, group, **entry) if kind == "public" else File(name, group, sha256=entry))
    return files
