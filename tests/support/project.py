"""A scratch project, driven through the real compilers, Valgrind and rts-offline."""
import json
import os
import re
import shlex
import signal
import subprocess
import textwrap
import time
from pathlib import Path

BUILD = Path(os.environ.get("RTS_BUILD", "build")).resolve()
TOOL = BUILD / "rts-offline"
VALGRIND = ["valgrind", "--tool=rtscov"]
TRACER = BUILD / "valgrind-lib/rtscov-trace"
# `make check-all` tries every combination where `make check` tries a sample.
IS_EXHAUSTIVE = bool(os.environ.get("RTS_EXHAUSTIVE"))


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Project:
    def __init__(self, root, recorder="edges"):
        self.recorder = recorder
        self.root = Path(root)
        self.root.mkdir(parents=True, exist_ok=True)
        self.environment = dict(os.environ, VALGRIND_LIB=str(BUILD / "valgrind-lib"), LC_ALL="C")
        # The flags of a make that runs these tests, such as -s, would reach the makes in them.
        for name in "RTS_STORE", "MAKEFLAGS", "MFLAGS", "MAKELEVEL", "MAKEOVERRIDES":
            self.environment.pop(name, None)
        self.commands = {}
        self.outcomes = {}

    @property
    def is_native(self):
        return self.recorder == "native"

    def write(self, name, text):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"))
        return path

    def edit(self, name, old, new):
        path = self.root / name
        text = path.read_text()
        assert old in text
        path.write_text(text.replace(old, new))

    def line_of(self, name, fragment):
        lines = (self.root / name).read_text().splitlines()
        (number,) = [i + 1 for i, line in enumerate(lines) if fragment in line]
        return number

    def run(self, command, status=0, folder=".", **options):
        """Runs a shell command or a list of words; `status=None` accepts any exit status."""
        options.setdefault("stdin", None if "input" in options else subprocess.DEVNULL)
        result = subprocess.run(
            command if isinstance(command, str) else [str(word) for word in command],
            shell=isinstance(command, str), cwd=self.root / folder, env=self.environment,
            capture_output=True, text=True, errors="replace", timeout=300, **options)
        assert status in (None, result.returncode), (command, result)
        return result

    def start(self, command):
        """It can be interrupted, even if a shell has started these tests in the background."""
        return subprocess.Popen([str(word) for word in command], cwd=self.root, text=True,
                                env=self.environment, stdin=subprocess.DEVNULL,
                                stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))

    def build(self, source, flags="gcc -g", name="t"):
        file = f"{name}.cc" if "++" in flags else f"{name}.c"
        self.write(file, source)
        compiler, _, rest = flags.partition(" ")
        self.rebuild_command = f"{compiler} {file} -o {name} {rest}"
        self.rebuild()

    def rebuild(self):
        self.run(self.rebuild_command)

    def valgrind(self, command, *options, **keywords):
        return self.run([*VALGRIND, *options, *shlex.split(command)], **keywords)

    def recorder_command(self, *options):
        """What goes before a command to have the project's recorder run it."""
        return [TRACER, *options, "--"] if self.is_native else \
            [*VALGRIND, "--record=edges", *options]

    def record_one(self, command, *options, **keywords):
        return self.run([*self.recorder_command(*options), *shlex.split(command)], **keywords)

    def rts(self, *arguments, **keywords):
        return self.run([TOOL, *arguments], **keywords)

    def json(self, *arguments):
        report = json.loads(self.rts(*arguments, "--format", "json").stdout)
        assert report["version"] == 1
        return report

    def select(self, *arguments):
        return self.rts("select", *arguments).stdout.splitlines()

    def reasons(self, *arguments):
        return {test["name"]: test["reasons"]
                for test in self.json("select", *arguments)["selected"]}

    def run_natively(self):
        results = {name: self.run(command.split() if re.fullmatch(r"\./t[\w ./]*", command)
                                  else command, status=None)
                   for name, command in self.commands.items()}
        return {name: (result.returncode, result.stdout) for name, result in results.items()}

    def record(self, commands, record=None):
        """Records commands, or a dictionary of them by name, and notes what each does natively."""
        self.commands = commands if isinstance(commands, dict) else {c: c for c in commands}
        self.outcomes = self.run_natively()
        self.write("tests.txt", "".join(f"{n}\t{c}\n" for n, c in self.commands.items()))
        self.rts("record", "--tests", "tests.txt", "--record", record or self.recorder)

    def changed_natively(self):
        return {name for name, now in self.run_natively().items() if now != self.outcomes[name]}

    def expect_selection(self, expected, because="", assumed=()):
        """The tests in `expected` really behave differently now, and only they are selected. From
        a native recording those in `assumed` may be too, since it does not show what they read."""
        assert self.changed_natively() == set(expected)
        reasons = self.reasons()
        needless = set(assumed) if self.is_native else set()
        assert set(expected) <= set(reasons) <= set(expected) | needless, reasons
        assert all(because in " ".join(reasons[name]) for name in expected), reasons
