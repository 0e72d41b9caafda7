"""The study's tables."""
from typing import Mapping, Sequence

import markdown
from differential.trials import Trial

HEADINGS = ["edits", "that change a test", "test runs", "changed", "selected", "missed"]


def _table(title: str, groups: Mapping[str, Sequence[Trial]]) -> str:
    return markdown.table([[title, *HEADINGS], *(
        [label, len(trials), sum(trial.changed > 0 for trial in trials),
         *(sum(getattr(trial, field) for trial in trials)
           for field in ("tests", "changed", "selected", "missed"))]
        for label, trials in groups.items())])


def render(trials: Sequence[Trial]) -> str:
    by_generator: dict[str, list[Trial]] = {}
    by_trait: dict[tuple[int, str], list[Trial]] = {}
    for trial in trials:
        by_generator.setdefault(trial.generator, []).append(trial)
        for trait in enumerate(trial.kind.traits()):
            by_trait.setdefault(trait, []).append(trial)
    return "\n".join([
        _table("generator", {**by_generator, "**all**": trials}),
        _table("build", {label: group for (_, label), group in sorted(by_trait.items())})])
