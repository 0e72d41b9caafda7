"""Reads and writes the files of docs/trace-format.md, to make those that no recorder would."""
import zlib

import xxhash

MAGIC = b"RTSCOV\r\n"
TEST, PROCESS, MODULES, INPUTS, LOOKUPS, CODE, EDGES, INITIAL, POINTED, PAIRS, PATHS = range(1, 12)
OUTLINE, HISTORY, FORKS = range(16, 19)


def number(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)


def take_number(data, at):
    """Returns the number and where the next thing starts."""
    value = shift = 0
    while True:
        value |= (data[at] & 127) << shift
        at, shift = at + 1, shift + 7
        if data[at - 1] < 128:
            return value, at


def sections_of(path):
    """The inflated sections, by tag."""
    body, at, sections = path.read_bytes()[:-8], len(MAGIC) + 4, {}
    while at < len(body):
        tag, at = take_number(body, at)
        _, at = take_number(body, at)
        length, at = take_number(body, at)
        sections[tag] = zlib.decompress(body[at:at + length])
        at += length
    return sections


def section(tag, plain, size=None):
    packed = zlib.compress(plain, 1)
    return number(tag) + number(len(plain) if size is None else size) + number(len(packed)) + packed


def sealed(body, version=1):
    start = MAGIC + version.to_bytes(4, "little") + body
    return start + (xxhash.xxh3_128_intdigest(start) % 2**64).to_bytes(8, "little")


def file_of(sections, version=1):
    return sealed(b"".join(section(*each) for each in sections.items()), version)
