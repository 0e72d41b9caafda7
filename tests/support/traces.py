"""Reads a store by docs/trace-format.md alone, for tests that compare recordings byte by byte."""
import io
import zlib

HEADER_BYTES, CHECKSUM_BYTES, HASH_BYTES = 12, 8, 16
TEST, PROCESS, INPUTS = 1, 2, 4
FIRST_TIMED_INPUT = 5


def number(stream):
    value = shift = 0
    while True:
        (byte,) = stream.read(1)
        value |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            return value


def text(stream):
    return b"".join(iter(lambda: stream.read(1), b"\0"))


def each(content, read):
    stream = io.BytesIO(content)
    while stream.tell() < len(content):
        yield read(stream)


def sections(path):
    def section(stream):
        tag, _ = number(stream), number(stream)
        return tag, zlib.decompress(stream.read(number(stream)))

    return dict(each(path.read_bytes()[HEADER_BYTES:-CHECKSUM_BYTES], section))


def timeless_input(stream):
    kind, path, digest, _ = number(stream), text(stream), stream.read(HASH_BYTES), number(stream)
    return kind, path, digest[:8] if kind >= FIRST_TIMED_INPUT else digest


def timeless_trace(path):
    trace = sections(path)
    _, process, _, *rest = each(trace[PROCESS], number)
    return {**trace, PROCESS: (process, *rest),
            INPUTS: list(each(trace.get(INPUTS, b""), timeless_input))}


def recordings(store):
    """For each test's name, all that was recorded of it but times and the number of the run."""
    found = {}
    for head in store.glob("tests/*/test"):
        stream = io.BytesIO(sections(head)[TEST])
        name, _, _, _ = text(stream), number(stream), number(stream), number(stream)
        found[name.decode()] = {"head": stream.read(), **{
            path.name.partition("-")[2]:
                timeless_trace(path) if path.suffix == ".trace" else path.read_bytes()
            for path in head.parent.glob("*-*")}}
    return found
