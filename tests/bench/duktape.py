"""The Duktape JavaScript engine, from Debian's duktape-dev, with the tests in duktape_tests.js.

Duktape's control flow depends on addresses and the clock. Both lie outside what selection
promises, and would make gcov's run of a test differ from the recorded one, so they are fixed here.
"""
import re
from pathlib import Path

from commands import BenchError
from native import Test
from subject import BINARY_FOLDER, Subject, read_source

SOURCES = Path("/usr/share/duktape")
BINARY = f"{BINARY_FOLDER}/duk"
ADDRESS_SEED = "res->hash_seed = (duk_uint32_t) (duk_uintptr_t) res;"
# The literal cache is indexed by address, and sorting picks its pivots at random.
CONFIG = """
#undef DUK_USE_LITCACHE_SIZE
#undef DUK_USE_GET_RANDOM_DOUBLE
#define DUK_USE_GET_RANDOM_DOUBLE(udata) 0.5
"""


def _engine_source() -> str:
    text = read_source(SOURCES / "duktape.c")
    if ADDRESS_SEED not in text:
        raise BenchError("cannot find where this version of Duktape seeds its string hash")
    text = text.replace(ADDRESS_SEED, "res->hash_seed = 0;")
    # Without #line, gcov and the debug information count the lines that mutants edit.
    return re.sub(r"(?m)^#line .*", "", text)


def load() -> Subject:
    if not (SOURCES / "duktape.c").exists():
        raise BenchError(f"no duktape.c in {SOURCES}: install duktape-dev")
    here = Path(__file__).parent
    files = {"duktape.c": _engine_source(),
             "duktape.h": read_source(SOURCES / "duktape.h"),
             "duk_config.h": read_source(SOURCES / "duk_config.h") + CONFIG,
             "driver.c": read_source(here / "duktape_driver.c")}
    programs = re.findall(r"(?m)^([\w-]+): (.*)", read_source(here / "duktape_tests.js"))
    return Subject(name="duktape", files=files, mutable=("duktape.c",), flags=("-I.",),
                   binary=BINARY, cpu_seconds=0.25,
                   tests=tuple(Test(name, (BINARY, program)) for name, program in programs))
