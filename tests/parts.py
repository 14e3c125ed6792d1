"""Chooses the quick part of the suite, `pytest -m quick`.

It is the first test of every file, so a new file joins by itself, and any other test that is marked `quick`. Tests that
are marked `slow`, or that need reference files, LibreOffice or Chromium, are passed over.
"""

import pytest

_FIXTURES_FROM_OUTSIDE = {"reference", "libreoffice", "browser"}


def mark_the_quick_part(tests):
    """Marks the first test of each file that can be in the quick part. Of a test with many cases, that is one case."""
    firsts = {}
    for test in tests:
        if not test.get_closest_marker("slow") and _FIXTURES_FROM_OUTSIDE.isdisjoint(test.fixturenames):
            firsts.setdefault(test.path, test)
    for test in firsts.values():
        test.add_marker(pytest.mark.quick)
