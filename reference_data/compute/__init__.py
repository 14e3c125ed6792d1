"""Scripts that compute reference files with other programs, and what they share.

Each runs in a virtual environment that has its program, and imports nothing of Urban Prosumer.
"""

import argparse
import sys
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import pandas as pd

from reference_data.gather import write_whole


def folder_from_command(description: str, package: str, release: str, *inputs: str) -> Path:
    """Returns the reference folder that the command names, or exits if the program or an input is missing.

    `package` must be installed at exactly `release`, since another release gives other figures. `inputs` are the
    paths in the folder that the script reads.
    """
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="the folder that reference_data.gather filled")
    folder = parser.parse_args().folder.resolve()
    try:
        installed = version(package)
    except PackageNotFoundError:
        installed = "none"
    if installed != release:
        sys.exit(f"This needs {package} {release}, and finds {installed}. Run: pip install {package}=={release}")
    if missing := [name for name in inputs if not (folder / name).exists()]:
        sys.exit(f"{folder} lacks {', '.join(missing)}. Run: python -m reference_data.gather {folder}")
    return folder


def write_text(path: Path, text: str) -> None:
    """Writes a file whole, and says so."""
    write_whole(path, text.encode())
    print(f"Wrote {path}", flush=True)


def write_table(path: Path, table: pd.DataFrame, float_format: str | None = None) -> None:
    """Writes a table as CSV, without its index."""
    write_text(path, table.to_csv(index=False, float_format=float_format, lineterminator="\n"))
