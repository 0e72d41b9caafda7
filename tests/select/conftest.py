"""Each test here that takes `project` or `recorder` runs once with each recorder.

`make check` takes only a sample of the native runs, and `make check-all` takes them all.
"""
import zlib

import pytest

from project import IS_EXHAUSTIVE, Project

# `make check` takes one in so many of a file's native tests. Some files have a rule of their own.
SAMPLE = {"test_builds": 1, "test_linking": 1, "test_fast_path": 1, "test_inputs": 1,
          "test_file_calls": 1, "test_hidden_changes": 2, "test_registration": 1,
          "test_line_numbers": 1, "test_values": 1}
DEFAULT_SAMPLE = 4


def pytest_configure(config):
    config.addinivalue_line("markers", "exact_only: it is about what only Valgrind records")
    config.addinivalue_line("markers", "native_only: it is about what a native recording lacks")
    config.addinivalue_line("markers", "native_when_exhaustive: `make check` leaves that run out")


@pytest.fixture(scope="module", params=["edges", "native"])
def recorder(request):
    return request.param


@pytest.fixture
def project(tmp_path, recorder):
    return Project(tmp_path / "project", recorder)


def is_wanted(item):
    recorder = item.callspec.params.get("recorder") if hasattr(item, "callspec") else None
    if recorder != "native":
        return not (recorder and item.get_closest_marker("native_only"))
    if item.get_closest_marker("exact_only"):
        return False
    if IS_EXHAUSTIVE or item.get_closest_marker("native_only"):
        return True
    return not item.get_closest_marker("native_when_exhaustive") and \
        zlib.crc32(item.name.encode()) % SAMPLE.get(item.path.stem, DEFAULT_SAMPLE) == 0


def pytest_collection_modifyitems(items):
    items[:] = filter(is_wanted, items)
