"""Just enough understanding of a C file to find things to mutate. The compiler has the last word.

It relies on the layout of the subjects: a definition ends with a brace in the first column.
"""
import bisect
import re

NOT_CODE = re.compile(r"""/\*.*?\*/ | //[^\n]* | ^[ \t]*\#(?:\\\n|/\*.*?\*/|[^\n])*
                          | "(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])*' """, re.S | re.M | re.X)
DECLARATION = re.compile(r"\s*(?!(?:return|goto|else)\b)\w+[\s*]+\w")
NOT_SIMPLE = re.compile(r"\s*(if|else|for|while|do|switch|case|default|return)\b")


def _blank(match: re.Match[str]) -> str:
    text = re.sub(r"[^\n]", " ", match[0])
    quote = match[0][0]
    return quote + text[1:-1] + quote if quote in "\"'" else text


def closing(code: str, start: int) -> int | None:
    """The position of the bracket that closes the one at `start`."""
    depth = 0
    for match in re.compile(r"[(){}]").finditer(code, start):
        depth += 1 if match[0] in "({" else -1
        if depth == 0:
            return match.start()
    return None


class Source:
    """`text` and `code` are indexed by line number. `code` has blanks in place of comments,
    directives and the insides of literals."""

    def __init__(self, name: str, contents: str) -> None:
        self.name = name
        self._code = NOT_CODE.sub(_blank, contents)
        self.text = ["", *contents.split("\n")]
        self.code = ["", *self._code.split("\n")]
        self._ends = [0, *(n for n, line in enumerate(self.code) if line.startswith("}")),
                      len(self.code) - 1]

    def definition_around(self, line: int) -> range:
        index = bisect.bisect_left(self._ends, line)
        return range(self._ends[index - 1] + 1, self._ends[index] + 1)

    def tables(self) -> list[range]:
        """The lines of each initialiser in braces."""
        tables = []
        for match in re.finditer(r"=\s*\{", self._code):
            start = match.end() - 1
            end = closing(self._code, start) or start
            first = self._code.count("\n", 0, start) + 1
            tables.append(range(first, first + self._code.count("\n", start, end) + 1))
        return tables

    def simple_statement(self, line: int) -> tuple[int, int] | None:
        """The columns of the assignment, call or jump that has the line to itself."""
        code = self.code[line]
        match = re.fullmatch(r"\s*([\w*(+-][^;{}:]*;)\s*", code)
        if (not match or DECLARATION.match(code) or NOT_SIMPLE.match(code)
                or code.count("(") != code.count(")")):
            return None
        before = next(self.code[n].rstrip() for n in range(line - 1, 0, -1) if self.code[n].strip())
        return match.span(1) if before.endswith((";", "{", "}", ")", ":", "else")) else None


def compiled_lines(name: str, preprocessed: str) -> set[int]:
    """The lines of the file `name` that left something in the preprocessor's output."""
    lines = set()
    file, number = "", 0
    for text in preprocessed.split("\n"):
        if marker := re.match(r'# (\d+) "(.*)"', text):
            file, number = marker[2], int(marker[1])
            continue
        if file == name and text.strip():
            lines.add(number)
        number += 1
    return lines
