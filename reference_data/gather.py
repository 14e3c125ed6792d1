"""Downloads the public reference files into a folder, and says which other files the folder lacks.

It needs only Python's own library. A file is put in place whole, and only if its checksum is right, so the command
can be stopped and run again. The exit status is 0 if every public file is there and right, and 1 if not.
"""

import argparse
import hashlib
import http.client
import os
import sys
import urllib.request
from collections import defaultdict
from pathlib import Path
from urllib.parse import quote

from reference_data import cuts
from reference_data.manifest import MANIFEST, File, read_manifest

GITHUB = "https://raw.githubusercontent.com"
TIMEOUT_S = 60


def is_intact(file: File, folder: Path) -> bool:
    """Tells whether the folder has this file with the checksum that the manifest gives."""
    path = folder / file.name
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == file.sha256


def write_whole(path: Path, data: bytes) -> None:
    """Writes a file under another name and then renames it, so that an interruption leaves no half file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def fetch(file: File, folder: Path, server: str) -> None:
    """Downloads a public file, cuts it as the manifest says, and puts it in the folder if its checksum is right."""

    def download(path: str) -> bytes:
        address = f"{server.rstrip('/')}/{file.group.repository}/{file.group.commit}/{quote(path)}"
        try:
            with urllib.request.urlopen(address, timeout=TIMEOUT_S) as response:
                return response.read()
        except (OSError, http.client.HTTPException) as error:
            raise OSError(f"{address}: {error}") from error

    data = cuts.contents(file, download)
    if (found := hashlib.sha256(data).hexdigest()) != file.sha256:
        raise ValueError(f"the download has the checksum {found}, and the manifest gives {file.sha256}")
    write_whole(folder / file.name, data)


def gather(files: list[File], folder: Path, server: str | None) -> dict[str, str]:
    """Fetches those of the files that are missing or wrong, unless `server` is None.

    Returns the reason for each file that is still missing or wrong, by its name.
    """
    failures = {}
    for file in files:
        if is_intact(file, folder):
            continue
        if server is None:
            failures[file.name] = "its checksum is wrong" if (folder / file.name).exists() else "it is missing"
            continue
        try:
            fetch(file, folder, server)
        # A cut raises any of the last three on a file that is not laid out as expected.
        except (OSError, ValueError, IndexError, SyntaxError) as error:
            failures[file.name] = str(error)
        else:
            print(f"Downloaded {file.name}", flush=True)
    return failures


def report_others(files: list[File], folder: Path) -> None:
    """Prints which of the files that cannot be downloaded are missing or differ, with one line for each group."""
    by_title = defaultdict(list)
    for file in files:
        by_title[file.group.title].append(file)
    for title, members in by_title.items():
        missing = sum(not (folder / file.name).is_file() for file in members)
        different = sum(not is_intact(file, folder) for file in members) - missing
        if missing:
            print(f"Not provided: {title} ({missing} of {len(members)} files); {members[0].group.remedy}.")
        if different:
            print(f"Present, but not byte for byte as listed: {title} ({different} of {len(members)} files).")


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m reference_data.gather", description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that UP_REFERENCE_DATA will name")
    parser.add_argument("--check", action="store_true", help="verify the folder, and download and change nothing")
    parser.add_argument("--server", default=GITHUB, help="a server that has SERVER/REPOSITORY/COMMIT/PATH")
    parser.add_argument("--manifest", type=Path, default=MANIFEST, help="another list of files")
    options = parser.parse_args(arguments)
    if not options.folder.is_dir() and (options.check or options.folder.exists()):
        parser.error(f"{options.folder} is not a folder")

    files = read_manifest(options.manifest)
    public = [file for file in files if file.group.kind == "public"]
    failures = gather(public, options.folder, None if options.check else options.server)
    print(f"{len(public) - len(failures)} of {len(public)} public files are in {options.folder}, and right.")
    report_others([file for file in files if file.group.kind != "public"], options.folder)
    for name, reason in failures.items():
        print(f"Failed: {name}: {reason}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
