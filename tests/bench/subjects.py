"""The programs that the studies use, and the options that choose among them."""
import argparse
from typing import Iterator

import demangler
import duktape
from commands import absolute_path, positive
from subject import Subject

NAMES = ("demangler", "duktape")


def add_subject_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--work", type=absolute_path, required=True, metavar="DIR",
                        help="where to build, record and report")
    parser.add_argument("--sources", type=absolute_path, metavar="DIR",
                        help="where to keep the extracted sources (default: in the work folder)")
    parser.add_argument("--subject", choices=NAMES, help="study only this program")
    parser.add_argument("--max-tests", type=positive, metavar="N",
                        help="use only N tests of each program")
    parser.add_argument("--seed", type=int, default=1, help="(default: 1)")


def load_subjects(options: argparse.Namespace) -> Iterator[Subject]:
    for name in [options.subject] if options.subject else NAMES:
        subject = (duktape.load() if name == "duktape" else
                   demangler.load(options.sources or options.work / "sources"))
        yield subject.with_tests(options.max_tests or len(subject.tests))
