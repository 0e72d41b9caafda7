"""libiberty's demangler and its own test cases, from Debian's binutils-source."""
import tempfile
from pathlib import Path
from typing import Iterator

from commands import BenchError, run
from native import Test
from subject import BINARY_FOLDER, Subject, read_source

ARCHIVES = Path("/usr/src/binutils")
BINARY = f"{BINARY_FOLDER}/demangle"
DEMANGLERS = ("cp-demangle.c", "cplus-dem.c", "d-demangle.c", "rust-demangle.c")
SUPPORT = ("cp-demangle.h", "safe-ctype.c", "xexit.c", "xmalloc.c", "xstrdup.c")
HEADERS = ("ansidecl.h", "demangle.h", "environ.h", "libiberty.h", "safe-ctype.h")
CASES = {"cxx": "demangle-expected", "d": "d-demangle-expected", "rust": "rust-demangle-expected"}
MODES = ("ret-postfix", "ret-drop", "is-v3-ctor", "is-v3-dtor")
CONFIG = "".join(f"#define HAVE_{name}_H 1\n" for name in ("ALLOCA", "LIMITS", "STDLIB", "STRING"))


def _extract(cache: Path) -> Path:
    archives = sorted(ARCHIVES.glob("binutils-*.tar.xz"))
    if not archives:
        raise BenchError(f"no archive in {ARCHIVES}: install binutils-source")
    folder = cache / archives[-1].name.removesuffix(".tar.xz")
    if not folder.exists():
        members = [*(f"*/libiberty/{name}" for name in DEMANGLERS + SUPPORT),
                   *(f"*/libiberty/testsuite/{name}" for name in CASES.values()),
                   *(f"*/include/{name}" for name in HEADERS)]
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            run(["tar", "-xf", archives[-1], "--wildcards", "--no-wildcards-match-slash",
                 "--transform=s,.*/,files/,", *members], Path(scratch))
            Path(scratch, "files").rename(folder)
    return folder


def _read_cases(prefix: str, path: Path) -> Iterator[Test]:
    """A case is a line of options, the mangled name, and one or two expected results."""
    numbered = enumerate(path.read_text(encoding="utf-8").removesuffix("\n").split("\n"), 1)
    lines = ((number, line) for number, line in numbered if not line.startswith("#"))
    style = "auto"
    for number, line in lines:
        options = dict(word.removeprefix("--").partition("=")[::2] for word in line.split())
        # Options that name no style keep the one before, as in libiberty's own driver.
        style = options.get("format", style) if line.startswith("--") else line or "auto"
        mode = next((mode for mode in MODES if mode in options), "plain")
        texts = [next(lines)[1] for _ in range(3 if "no-params" in options else 2)]
        yield Test(f"{prefix}-{number:04}", (BINARY, style, mode, *texts))


def load(cache: Path) -> Subject:
    folder = _extract(cache)
    files = {f"libiberty/{name}": read_source(folder / name)
             for name in DEMANGLERS + SUPPORT + HEADERS}
    files["config.h"] = CONFIG
    files["driver.c"] = read_source(Path(__file__).with_name("demangle_driver.c"))
    tests = [test for prefix, name in CASES.items() for test in _read_cases(prefix, folder / name)]
    return Subject(name="demangler", files=files, flags=("-I.", "-Ilibiberty", "-DHAVE_CONFIG_H"),
                   mutable=tuple(f"libiberty/{name}" for name in DEMANGLERS), binary=BINARY,
                   tests=tuple(tests), cpu_seconds=0.1)
