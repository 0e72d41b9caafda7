"""Records one generated program, and holds what is selected for its edits against the truth."""
import shlex
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import native
import rts
from cache import key_of, remembered
from differential.build_kinds import FOLDER, BuildKind
from differential.versions import Version, Versions

TESTS_FILE = "tests.txt"
SETTINGS_FILE = ".rtscov.conf"

REPEAT_SCRIPT = """\
#!/bin/sh
# {title}
# Needs rts-offline on PATH. Exits 1 if the selection is wrong, and 2 if it cannot tell.
folder=$(mktemp -d) && cd "$folder" && mkdir {binaries} || exit 2
trap 'rm -rf "$folder"' EXIT
unset RTS_STORE
outcomes() {{
    while read -r name command; do
        echo "$name $({{ $command; echo $?; }} 2>&1 </dev/null | cksum)"
    done <{tests_file}
}}
record() {{
    rts-offline record --tests {tests_file} --record {record} >/dev/null 2>&1
    [ $? -le 1 ] || exit 2
}}
{old}
outcomes >before
{new}
outcomes | grep -vxFf before | cut -d' ' -f1 | sort >changed
rts-offline select --tests {tests_file} | sort >selected
echo "changed: $(xargs <changed); selected: $(xargs <selected)"
{verdict}
"""


@dataclass(frozen=True)
class Trial:
    """One edit. The numbers count tests."""
    generator: str
    kind: BuildKind
    tests: int
    changed: int
    selected: int
    missed: int


@dataclass(frozen=True)
class Findings:
    trials: list[Trial]
    faults: list[str]


@dataclass(frozen=True)
class Judge:
    work: Path
    record: str  # the value for --record
    selector_key: str

    def try_edits(self, generator: str, name: str, versions: Versions, count: int) -> Findings:
        original, rebuilt, edits = versions.original, versions.rebuilt(), versions.edits(count)
        candidates = [original, rebuilt, *edits]
        key = key_of(self.record, [version.folder.name for version in candidates])
        in_original, in_rebuilt, *in_edits = remembered(
            self.work / "selections" / self.selector_key / f"{key}.json",
            lambda: self._select(versions, candidates))
        findings = Findings([], [])
        history = self._history(versions, candidates)
        if needless := in_original or in_rebuilt:
            findings.faults.append(self._keep(
                name, f"{' '.join(needless)} SELECTED with nothing changed", versions, history,
                rebuilt, "[ ! -s selected ]"))
        for number, (edit, selected) in enumerate(zip(edits, in_edits)):
            changed = native.changed(original.outcomes, edit.outcomes)
            if missed := changed.difference(selected):
                versions.require_repeatable(original)
                versions.require_repeatable(edit)
                findings.faults.append(self._keep(
                    f"{name}-{number}", f"{' '.join(sorted(missed))} MISSED", versions, history,
                    edit, '[ -z "$(comm -23 changed selected)" ]'))
            findings.trials.append(Trial(generator, versions.kind, len(versions.tests),
                                         len(changed), len(selected), len(missed)))
        return findings

    def _history(self, versions: Versions, candidates: list[Version]) -> list[Version]:
        """The versions to record in turn. A native recording carries code over from the one
        before, so every other program has had another version."""
        has_past = self.record == "native" and int(versions.original.folder.name, 16) % 2
        return [candidates[-1], versions.original] if has_past else [versions.original]

    def _select(self, versions: Versions, candidates: list[Version]) -> list[list[str]]:
        versions.require_repeatable(versions.original)
        with tempfile.TemporaryDirectory(dir=self.work) as scratch:
            folder = Path(scratch)
            native.write_tests(folder / TESTS_FILE, versions.tests)
            (folder / SETTINGS_FILE).write_text(versions.settings)
            for version in self._history(versions, candidates):
                _install(version, folder)
                rts.record_again(folder, TESTS_FILE, 1, "--record", self.record)
            selections = []
            for version in candidates:
                _install(version, folder)
                selections.append(sorted(rts.select(folder).tests))
            return selections

    def _keep(self, name: str, fault: str, versions: Versions, history: list[Version],
              edit: Version, verdict: str) -> str:
        """Writes a script that repeats the fault, and returns a line about it."""
        tests = "".join(f"{test.name}\t{shlex.join(test.words)}\n" for test in versions.tests)
        inputs = _writing(TESTS_FILE, tests) + _writing(SETTINGS_FILE, versions.settings)
        recording = "\n".join(f"{_building(version)}\nrecord" for version in history)
        script = self.work / "faults" / self.selector_key / f"{name}-{self.record}.sh"
        script.parent.mkdir(parents=True, exist_ok=True)
        script.write_text(REPEAT_SCRIPT.format(
            title=f"{fault} ({versions.kind})", binaries=FOLDER, tests_file=TESTS_FILE,
            old=inputs + recording, new=_building(edit),
            record=shlex.quote(self.record), verdict=verdict))
        return f"{fault} ({versions.kind}): sh {script}"


def _install(version: Version, folder: Path) -> None:
    """The new binaries take the place of the old, as they do in a user's build."""
    shutil.rmtree(folder / FOLDER, ignore_errors=True)
    shutil.copytree(version.folder / FOLDER, folder / FOLDER)


def _writing(name: str, text: str) -> str:
    return f"cat >{name} <<'END'\n{text}END\n"


def _building(version: Version) -> str:
    return "".join(_writing(name, text) for name, text in version.sources.items()) + "\n".join(
        f"{shlex.join(command)} || exit 2" for command in version.commands.values())
