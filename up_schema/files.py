"""Opens the files that users name."""

from pathlib import Path

from up_schema.diagnostics import Findings, Location

LARGEST_FILE_BYTES = 2**30
# With these options, lxml reads nothing but the file itself.
SAFE_XML = {"resolve_entities": False, "no_network": True, "load_dtd": False}


def read_bytes(path: Path, named_at: Location, findings: Findings) -> bytes | None:
    """Return a file's content. If it cannot be read, report that at `named_at` and return None."""
    try:
        if not path.exists():
            problem = "does not exist. Check the path; in a file, it counts from that file's folder"
        elif not path.is_file():
            problem = "is not a file. Name a file"
        elif path.stat().st_size > LARGEST_FILE_BYTES:
            problem = f"is larger than the limit of {LARGEST_FILE_BYTES >> 20:,} MB. Split it"
        else:
            return path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        problem = f"cannot be read ({reason}). Close it in other programs and check its permissions"
    findings.error(named_at, f"'{path}' {problem}.")
    return None
