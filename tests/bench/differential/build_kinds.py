"""The ways to build a generated program, and the commands for each."""
import functools
import itertools
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from typing import Sequence

from commands import BenchError, run
from differential.templates import Sources

COMPILERS = ("gcc", "clang", "new-gcc", "new-clang")
LINKERS = ("bfd", "gold", "lld", "mold")
LEVELS = ("-O0", "-O1", "-O2", "-O3")
# Half of the builds take one of these too.
EXTRAS = [("-ffunction-sections", "-fdata-sections"), ("-fno-plt",), ("-fcf-protection",),
          ("-fno-omit-frame-pointer",), ("-fstack-protector-strong",), ("-Wl,-z,now",),
          ("-fmerge-all-constants",), ("-Wl,-z,noseparate-code",), ("-fcommon",)]
# The linker's relocations tell addresses from numbers, but cannot outlast the symbols.
EXTRAS_WITH_SYMBOLS = [*EXTRAS, ("-Wl,--emit-relocs",), ("-Wl,--emit-relocs",)]

FOLDER = "bin"
PROGRAM = f"{FOLDER}/program"
# The files of each binary, without their suffix, in the order of building. The program is linked
# with the libraries, and not with the plug-ins.
LIBRARIES = {f"{FOLDER}/libone.so": ["one"], f"{FOLDER}/libtwo.so": ["two"]}
BINARIES = {**LIBRARIES, f"{FOLDER}/plugin.so": ["plugin"], f"{FOLDER}/extra.so": ["extra"],
            PROGRAM: ["front", "main", "middle", "other", "back"]}
# A source file may ask for flags, so that an edit can change those too.
FLAGS_LINE = re.compile(r"^// flags:(.*)", re.M)


@functools.cache
def driver(compiler: str, is_cxx: bool) -> tuple[str, ...]:
    name = compiler.removeprefix("new-")
    program = {"gcc": "g++", "clang": "clang++"}[name] if is_cxx else name
    if name == compiler:
        return (program,)
    if not os.environ.get("NEW_TOOLS"):
        raise BenchError(f"{compiler} needs NEW_TOOLS, a prefix with conda-forge's compilers")
    folder = Path(os.environ["NEW_TOOLS"], "bin")
    if name == "gcc":
        return (f"{folder}/x86_64-conda-linux-gnu-{program}", "-fno-link-libatomic")
    system_gcc = Path(run(["gcc", "-print-libgcc-file-name"]).stdout.strip()).parent
    return (f"{folder}/{program}", "--no-default-config", "--target=x86_64-linux-gnu",
            "--sysroot=/", f"--gcc-install-dir={system_gcc}")


def link_driver(compiler: str, is_cxx: bool) -> tuple[str, ...]:
    """gcc links clang's objects, because clang takes as long to start as the link takes."""
    return driver("gcc" if compiler.endswith("clang") else compiler, is_cxx)


@functools.cache
def versions(compiler: str, linker: str) -> str:
    return run([*driver(compiler, False), "--version"]).stdout + run(
        [*link_driver(compiler, False), f"-fuse-ld={linker}", "-Wl,--version"]).stdout


@dataclass(frozen=True)
class BuildKind:
    compiler: str
    level: str
    is_pie: bool
    is_stripped: bool
    linker: str
    extras: tuple[str, ...] = ()

    def traits(self) -> list[str]:
        return [self.compiler, self.level, "PIE" if self.is_pie else "no PIE",
                "stripped" if self.is_stripped else "with -g", f"ld.{self.linker}"]

    def __str__(self) -> str:
        return ", ".join([*self.traits(), *self.extras])

    def commands(self, sources: Sources) -> dict[str, list[str]]:
        """The command that makes each object file and each binary, in order."""
        commands: dict[str, list[str]] = {}
        for binary, stems in BINARIES.items():
            if files := {name: sources[name] for stem in stems for name in sources
                         if Path(name).stem == stem}:
                commands |= self._commands_for(binary, files,
                                               [name for name in commands if name in LIBRARIES])
        return commands

    def _commands_for(self, binary: str, sources: Sources,
                      libraries: list[str]) -> dict[str, list[str]]:
        is_cxx = any(name.endswith(".cc") for name in sources)
        if binary != PROGRAM:
            model, linking = "-fPIC", ["-shared", f"-Wl,-soname,{Path(binary).name}"]
        else:
            model, linking = ("-fPIE", ["-pie"]) if self.is_pie else ("-fno-pie", ["-no-pie"])
            linking += ["-Wl,-rpath,$ORIGIN,--no-as-needed", *libraries] if libraries else []
        asked = [flag for text in sources.values() for line in FLAGS_LINE.findall(text)
                 for flag in line.split()]
        flags = ["-s" if self.is_stripped else "-g", *self.extras, *asked]
        objects = {f"{Path(name).stem}.o": name for name in sources}
        commands = {target: [*driver(self.compiler, is_cxx), "-c", "-w", "-pipe", self.level, model,
                             "-std=gnu++17" if is_cxx else "-std=gnu11", *flags, name, "-o", target]
                    for target, name in objects.items()}
        # Without a build id, equal programs load equal bytes.
        commands[binary] = [*link_driver(self.compiler, is_cxx), f"-fuse-ld={self.linker}",
                            "-Wl,--build-id=none", *objects, *linking, *flags, "-o", binary]
        return commands


def all_kinds(compilers: Sequence[str], linkers: Sequence[str], random: Random) -> list[BuildKind]:
    """Each combination once, in random order."""
    kinds = []
    for traits in itertools.product(compilers, LEVELS, (True, False), (False, True), linkers):
        kind = BuildKind(*traits)
        extras = random.choice(EXTRAS if kind.is_stripped else EXTRAS_WITH_SYMBOLS)
        kinds.append(replace(kind, extras=extras) if random.random() < 0.5 else kind)
    return random.sample(kinds, len(kinds))
