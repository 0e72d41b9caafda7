import os
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parent / "support"))
pytest.register_assert_rewrite("project")


@pytest.fixture
def project(tmp_path):
    from project import Project
    return Project(tmp_path / "project")


def pytest_terminal_summary(terminalreporter):
    """Leaves the totals where .ci/run can repeat them as its last line."""
    if "RTS_SUMMARY" in os.environ:
        counts = {kind: len(terminalreporter.stats.get(kind, []))
                  for kind in ("passed", "failed", "error")}
        Path(os.environ["RTS_SUMMARY"]).write_text(
            f"{counts['passed']} passed, {counts['failed'] + counts['error']} failed\n")
