"""The tables of the mutation study. Counts are sums over mutants, and ratios are ratios of sums."""
import statistics
from typing import Callable, Iterable

from markdown import columns_table
from mutations import CODE_MUTATIONS, MUTATIONS
from rts import ALGORITHMS, UNSAFE_ALGORITHMS
from trial import BEST, NATIVE, Trial

MAX_LINE_RATIO = 1.05
MAX_NATIVE_RATIO = 1.1

# For each column's heading, the number of tests in the suite and the trials.
Columns = dict[str, tuple[int, list[Trial]]]
Figures = dict[str, object]


def _total(counts: Iterable[int | None]) -> int:
    return sum(count or 0 for count in counts)


def _selected(trials: list[Trial], algorithm: str = BEST) -> int:
    return sum(trial.selected[algorithm] for trial in trials)


def _ratio(part: int, whole: int, form: str = ".3f") -> str:
    return format(part / whole, form) if whole else "-"


def _missed(trials: list[Trial]) -> int:
    return sum(len(set().union(*trial.missed.values())) for trial in trials)


def _safety(suite_size: int, trials: list[Trial]) -> Figures:
    return {
        "tests": suite_size,
        "mutants": len(trials),
        "mutants that change a test": sum(trial.changed > 0 for trial in trials),
        "test runs without selection": suite_size * len(trials),
        "runs whose output or status changed": sum(trial.changed for trial in trials),
        "**runs missed by any algorithm**": _missed(trials),
        **{f"selected by `{name}`": _selected(trials, name) for name in ALGORITHMS},
        "mutants that break the subset order": sum(bool(trial.out_of_order) for trial in trials),
        "mutants with a multiply-visited vertex":
            sum(trial.multiply_visited["rh"] > 0 for trial in trials),
        "... in the covered part of the graph":
            sum(trial.multiply_visited["full"] > 0 for trial in trials),
        f"median seconds for `select`, `{BEST}`":
            f"{statistics.median(trial.seconds[BEST] for trial in trials):.2f}"}


def _precision(_: int, trials: list[Trial]) -> Figures:
    trials = [trial for trial in trials if trial.on_line is not None]
    code = [trial for trial in trials if trial.mutant.kind in CODE_MUTATIONS]
    selected = _selected(trials)
    on_line = _total(trial.on_line for trial in trials)
    in_function = _total(trial.in_function for trial in trials)
    excess = _total(trial.excess for trial in trials)
    from_allocation = _total(trial.excess_from_allocation for trial in trials)
    return {
        "mutants": len(trials),
        f"selected by `{BEST}`": selected,
        "execute the mutated line": on_line,
        f"**ratio to the line** (-O0 target: at most {MAX_LINE_RATIO})": _ratio(selected, on_line),
        f"mutants above {MAX_LINE_RATIO}":
            sum(trial.selected[BEST] > MAX_LINE_RATIO * (trial.on_line or 0) for trial in trials),
        "execute the mutated source function": in_function,
        "**ratio to the function** (-O2 target: below 1)": _ratio(selected, in_function),
        "ratio to changed machine functions, code mutants":
            _ratio(_selected(code), sum(trial.in_machine_functions for trial in code)),
        "excess: selected, but do not execute the line": excess,
        "... only for registers or frame layout": from_allocation,
        "... as a share of the excess": _ratio(from_allocation, excess, ".0%")}


def _static_data(suite_size: int, trials: list[Trial]) -> Figures:
    trials = [trial for trial in trials if trial.on_line is None]
    return {"mutants": len(trials),
            "test runs without selection": suite_size * len(trials),
            "runs whose output or status changed": sum(trial.changed for trial in trials),
            f"selected by `{BEST}`": _selected(trials)}


def _native(_: int, trials: list[Trial]) -> Figures:
    def ratio(some: list[Trial]) -> str:
        return _ratio(sum(trial.native_selected for trial in some), _selected(some))

    code = [trial for trial in trials if trial.mutant.kind in CODE_MUTATIONS]
    return {"**runs missed**": sum(len(trial.missed.get(NATIVE, [])) for trial in trials),
            "runs selected": sum(trial.native_selected for trial in trials),
            f"**ratio to exact recordings, code mutants** (target: at most {MAX_NATIVE_RATIO})":
                ratio(code),
            "... other mutants": ratio([trial for trial in trials if trial not in code]),
            "median seconds for `select`":
                f"{statistics.median(trial.seconds[NATIVE] for trial in trials):.2f}"}


def _unsafe(suite_size: int, trials: list[Trial]) -> Figures:
    trials = [trial for trial in trials if trial.unsafe]
    figures: Figures = {
        "mutants": len(trials),
        "test runs without selection": suite_size * len(trials),
        "runs whose output or status changed": sum(trial.changed for trial in trials),
        f"selected by `{BEST}`": _selected(trials)}
    for name in UNSAFE_ALGORITHMS:
        for figure in ("selected", "missed"):
            figures[f"{figure} by `{name}`"] = sum(trial.unsafe[name][figure] for trial in trials)
    return figures


def _kinds(_: int, trials: list[Trial]) -> Figures:
    figures: Figures = {}
    for kind in MUTATIONS:
        some = [t for t in trials if t.mutant.kind == kind and t.on_line is not None]
        figures[kind] = f"{_ratio(_selected(some), _total(t.on_line for t in some))} ({len(some)})"
    return figures


SECTIONS: dict[str, Callable[[int, list[Trial]], Figures]] = {
    "All mutants": _safety,
    "Mutants of executable lines, against gcov": _precision,
    "Mutants of tables and static initialisers, which have no executable line": _static_data,
    "From native recordings": _native,
    "The algorithms that are not safe": _unsafe,
    "Ratio to the line, by kind (and number of mutants)": _kinds}


def render(columns: Columns) -> str:
    sections = []
    for heading, figures_of in SECTIONS.items():
        figures = {name: figures_of(*column) for name, column in columns.items()}
        sections.append(f"### {heading}\n\n{columns_table(figures)}")
    return "\n".join(sections)
