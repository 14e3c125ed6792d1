"""Writers of result folders, and ways to stop them.

Child processes run these, so this module imports little: a small process starts and forks quickly.
"""

import json
import os
import shutil
import signal
import sys
from contextlib import suppress
from itertools import count
from pathlib import Path

from up_platform.results.folder import fingerprint
from up_platform.results.staging import check_folder, staged

OLD, NEW = ("flows.csv", "report.html"), ("flows.csv", "timeseries.csv")


def write(folder, text, names, meanwhile=lambda: None):
    with staged(folder) as stage:
        for name in names:
            (stage / name).write_text(text)
        meanwhile()
        marks = {name: fingerprint(stage / name) for name in names}
        summary = {"format": 1, "totals": {}, "provenance": text, "files": names, "fingerprints": marks}
        (stage / "summary.json").write_text(json.dumps(summary))


def whole_result(folder):
    """The text of the one run whose files are all here."""
    summary = json.loads((folder / "summary.json").read_text())
    found = {path.name: path.read_text() for path in folder.glob("*.*") if path.suffix in (".csv", ".html")}
    assert found == dict.fromkeys(summary["files"], summary["provenance"])
    return summary["provenance"]


def everything(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def stopped_at(step, stop, work):
    """Does the work in a child, which calls `stop` before that change to the disk. Returns whether it got so far."""
    if not (child := os.fork()):
        steps = count()

        def hook(event, arguments):
            if event in ("os.rename", "os.mkdir", "os.rmdir", "os.remove", "open") and next(steps) == step:
                stop()

        try:
            sys.addaudithook(hook)
            work()
        finally:
            os._exit(next(steps) > step)
    return os.waitpid(child, 0)[1] != 0


def kill():
    os.kill(os.getpid(), signal.SIGKILL)


def fill_the_disk():
    raise OSError(28, "No space left on device")


def interrupt():
    raise KeyboardInterrupt


def at_each_step(scratch, stop):
    out = scratch / "all/out"
    for own in ([], ["notes.txt"]):
        seen = set()
        for step in count():
            shutil.rmtree(out.parent, ignore_errors=True)
            write(out, "old", OLD)
            for name in own:
                (out / name).write_text("mine")
            if not stopped_at(step, stop, lambda: write(out, "new", NEW)):
                break
            if stop is not kill or (out / "summary.json").exists():
                whole_result(out)
            # The run that mends the folder may be killed too.
            stopped_at(step % 9, kill, lambda: check_folder(out))
            check_folder(out)
            seen.add(text := whole_result(out))
            names = ["summary.json", *(OLD if text == "old" else NEW), *own]
            assert everything(out.parent).keys() == {"out", *(f"out/{name}" for name in names)}, step
        assert seen == {"old", "new"}


def fill_temporary_files(path):
    import resource

    import openpyxl

    from up_platform.report.page import Table
    from up_platform.report.workbook import write_workbook

    sheets = {name: Table(title=name, columns=["n"], rows=[[n] for n in range(400)]) for name in "AB"}
    written = []
    for size in range(6000, 30_000, 1000):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
        with suppress(OSError):
            write_workbook(sheets, path)
            written.append(len(list(openpyxl.load_workbook(path)["B"].values)))
    assert 0 < len(written) < 24
    assert set(written) == {401}


def killed_while_moving(out):
    rename = Path.rename
    Path.rename = lambda path, target: kill() if "new" in path.parts[-2:] else rename(path, target)
    write(out, "new", NEW)
