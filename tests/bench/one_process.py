"""A subject's tests as the cases of one process."""
import subprocess
from dataclasses import replace
from pathlib import Path

from builds import Builds
from native import Test
from subject import Subject, read_source


def _literal(text: bytes) -> str:
    return '"' + "".join(f"\\{byte:03o}" for byte in text) + '"'


def _row(builds: Builds, test: Test) -> str:
    output = subprocess.run(test.words, cwd=builds.original, capture_output=True, check=True).stdout
    words = ", ".join(_literal(word.encode()) for word in test.words)
    return (f'{{"{test.name}", {_literal(output)}, {len(output)}, {len(test.words)}, '
            f"{{{words}}}}},\n")


def subject_of(builds: Builds) -> Subject:
    """It has one test, which fails if any of the original's would give another output or status."""
    subject = builds.subject
    rows = "".join(_row(builds, test) for test in subject.tests)
    loop = read_source(Path(__file__).with_name("all_cases.c"))
    files = {**subject.files, "driver.h": subject.files["driver.c"],
             "driver.c": '#define main run_driver\n#include "driver.h"\n#undef main\n'
                         f"{loop}Case cases[] = {{\n{rows}{{0}}}};\n"}
    return replace(subject, name=f"{subject.name}-joined", files=files,
                   tests=(Test("all", (subject.binary,)),),
                   cpu_seconds=subject.cpu_seconds * len(subject.tests))
