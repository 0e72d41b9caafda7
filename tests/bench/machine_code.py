"""Compares two builds with binutils, as a yardstick that is independent of rts-offline."""
import re
import struct
import tempfile
from collections import defaultdict
from pathlib import Path

from cache import file_key, key_of
from commands import run

# For each function, the address and text of each instruction.
Functions = dict[str, list[tuple[str, str]]]

HEADING = re.compile(r"^([\da-f]+) <(.*)>:$", re.M)
INSTRUCTION = re.compile(r"^ +([\da-f]+):\t(?!nop|cs nop|data16|xchg +%ax,%ax)(.*)", re.M)
DATA_ADDRESS = re.compile(r"-?0x[\da-f]+(\(%rip\).*?) +# [\da-f]+ <(?:([\w@]+)[.\d]*>|.*)")
CODE_ADDRESS = re.compile(r"\b[\da-f]+ (?=<)")
REGISTER = re.compile(r"%\w+")
STACK_SLOT = re.compile(r"(-?0x[\da-f]+)?\(%r[bs]p\b")
FRAME_OR_COPY = re.compile(r"(push|pop) +%|leave|(add|sub) +\$\w+,%rsp|mov +%\w+,%\w+$")
BRANCH_OFFSET = re.compile(r"\+0x[\da-f]+>")


def image_key(binary: Path) -> str:
    """A hash of what is loaded, less the build id."""
    with tempfile.NamedTemporaryFile() as image:
        run(["objcopy", "-O", "binary", "-R", ".note.gnu.build-id", binary, image.name])
        return file_key(Path(image.name))


def segments_key(binary: Path) -> str:
    """Like image_key, but with the segments' sizes in memory, and with any build id."""
    data = binary.read_bytes()
    entry, table, header_size, row_size, count = struct.unpack_from("<24xQQ12xHHH", data)
    rows = [struct.unpack_from("<8xQ16xQ", data, table + row * row_size) for row in range(count)]
    # The file's header also says where the unloaded sections are.
    return key_of(entry, data[table:table + count * row_size],
                  [data[max(offset, header_size):offset + size] for offset, size in rows])


class Disassembly:
    """Instructions without padding, and with names in place of addresses."""

    def __init__(self, binary: Path) -> None:
        self.binary = binary
        self.functions: Functions = defaultdict(list)
        self.name_at: dict[int, str] = {}
        text = run(["objdump", "-d", "-j", ".text", "--no-show-raw-insn", binary]).stdout
        parts = HEADING.split(DATA_ADDRESS.sub(r"\2\1", text))
        for address, symbol, body in zip(parts[1::3], parts[2::3], parts[3::3]):
            name = self.name_at[int(address, 16)] = symbol.removesuffix(".cold")
            self.functions[name] += INSTRUCTION.findall(CODE_ADDRESS.sub("", body))

    def code(self, function: str) -> list[str]:
        return [text for _, text in self.functions.get(function, [])]

    def by_line(self, functions: list[str]) -> dict[str, list[str]]:
        """The instructions of some functions, by "FILE:LINE" without the file's folder."""
        instructions = [item for name in functions for item in self.functions.get(name, [])]
        places = run(["addr2line", "--basenames", "-e", self.binary],
                     feed="".join(f"{address}\n" for address, _ in instructions)).stdout
        lines = defaultdict(list)
        for place, (_, text) in zip(places.splitlines(), instructions):
            lines[place.split()[0]].append(BRANCH_OFFSET.sub(">", text))
        return lines


def _without_allocation(code: list[str]) -> list[str]:
    return [REGISTER.sub("%r", STACK_SLOT.sub("(stack", text))
            for text in code if not FRAME_OR_COPY.match(text)]


def compare(old: Disassembly, new: Disassembly) -> dict[str, list[str]]:
    """Lists the "functions" of `old` whose code changed, and the "reallocated" source lines:
    those whose instructions differ, but only in registers, stack offsets, copies between registers,
    saved registers and the size of the frame."""
    functions = [name for name in old.functions if old.code(name) != new.code(name)]
    before = old.by_line(functions)
    after = new.by_line(functions + [name for name in new.functions if name not in old.functions])
    return {"functions": functions,
            "reallocated": [place for place, code in before.items() if code != after[place]
                            and _without_allocation(code) == _without_allocation(after[place])]}
