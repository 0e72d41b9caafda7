"""Holds what was selected for one mutant against the truth and the yardsticks."""
import itertools
import re
from collections import Counter
from dataclasses import dataclass

import rts
from builds import Builds
from gcov import Coverage
from mutants import Mutant
from recording import Recording

BEST = rts.ALGORITHMS[-1]
NATIVE = "native"
PLACE = re.compile(r"[\w.-]+:\d+")
KEPT_REASONS = 5


@dataclass(frozen=True)
class Trial:
    """Numbers count tests. Where no algorithm is named, they are for the most precise one."""
    subject: str
    level: str
    mutant: Mutant
    original_folder: str  # with the store
    mutant_folder: str
    changed: int
    missed: dict[str, list[str]]  # by algorithm, for those that missed any
    selected: dict[str, int]  # by algorithm
    out_of_order: list[str]  # the algorithms that select a test which the one before spares
    multiply_visited: dict[str, int]  # vertices, by algorithm
    seconds: dict[str, float]  # by algorithm
    on_line: int | None  # None if the mutated line holds no code
    in_function: int | None
    in_machine_functions: int
    excess: int | None  # selected, without executing the line
    excess_from_allocation: int | None
    commonest_reasons: dict[str, int]
    unsafe: dict[str, dict[str, int]]  # selected and missed, by algorithm; empty if not tried
    native_selected: int  # from native recordings; `missed` and `seconds` have them as NATIVE


def _blames_allocation(reasons: list[str], reallocated: set[str]) -> bool:
    places = [PLACE.search(reason) for reason in reasons]
    return all(place and place[0] in reallocated for place in places)


def judge(mutant: Mutant, builds: Builds, recording: Recording, coverage: Coverage,
          tries_unsafe: bool) -> Trial:
    changed = builds.changed_tests(mutant)
    code = builds.changed_code(mutant)
    selections = {name: recording.select(mutant, name) for name in rts.ALGORITHMS}
    tests = {name: selection.tests for name, selection in selections.items()}
    unsafe = {name: recording.select(mutant, name).tests
              for name in rts.UNSAFE_ALGORITHMS if tries_unsafe}
    native = recording.select(mutant, BEST, rts.NATIVE_STORE)
    safe = {**tests, NATIVE: native.tests}
    reasons = selections[BEST].reasons
    on_line = coverage.of_line(mutant.file, mutant.line)
    has_line = on_line is not None
    excess = tests[BEST] - (on_line or set())
    reallocated = set(code["reallocated"])
    from_allocation = sum(_blames_allocation(reasons[test], reallocated) for test in excess)
    return Trial(
        subject=builds.subject.name, level=builds.level, mutant=mutant,
        original_folder=str(builds.original), mutant_folder=str(builds.folder(mutant)),
        changed=len(changed),
        missed={name: sorted(changed - safe[name]) for name in safe if changed - safe[name]},
        selected={name: len(tests[name]) for name in tests},
        out_of_order=[finer for coarser, finer in itertools.pairwise(tests)
                      if not tests[finer] <= tests[coarser]],
        multiply_visited={name: each.multiply_visited for name, each in selections.items()},
        seconds={name: each.seconds for name, each in {**selections, NATIVE: native}.items()},
        on_line=None if on_line is None else len(on_line),
        in_function=len(coverage.of_function(mutant.file, mutant.line)) if has_line else None,
        in_machine_functions=len(recording.tests_entering(set(code["functions"]))),
        excess=len(excess) if has_line else None,
        excess_from_allocation=from_allocation if has_line else None,
        commonest_reasons=dict(Counter(itertools.chain(*reasons.values()))
                               .most_common(KEPT_REASONS)),
        unsafe={name: {"selected": len(chosen), "missed": len(changed - chosen)}
                for name, chosen in unsafe.items()},
        native_selected=len(native.tests))
