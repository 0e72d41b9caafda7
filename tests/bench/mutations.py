"""The kinds of mutation. Each lists the edits that it could make to one line.

No edit adds or removes a line, since Duktape compiles __LINE__ into its error paths.
"""
import os
import re
from typing import Callable, Iterator

from c_source import DECLARATION, Source, closing

# The columns to replace, and their new text.
Edits = Iterator[tuple[int, int, str]]
Mutation = Callable[[Source, int], Edits]

OTHER_OPERATOR = {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "==": "!=", "!=": "==", "+": "-",
                  "-": "+", "*": "+", "/": "*", "&&": "||", "||": "&&", "&": "|", "|": "&",
                  "<<": ">>", ">>": "<<", "+=": "-=", "-=": "+=", "|=": "&=", "++": "--",
                  "--": "++"}
KEYWORDS = frozenset("break case char const continue default do double else enum for goto if int "
                     "long return short signed sizeof static struct switch unsigned void volatile "
                     "while".split())
VARIABLE = re.compile(r"(?<![\w.])(?<!->)(?<!struct )(?<!goto )[a-z]\w*\b(?<!_t)(?!\s*[(:\w])")
CALLEE = re.compile(r"(?<![\w.>])[a-z]\w*(?=\s*\()")
NEARBY_LINES = 4


def operator(source: Source, line: int) -> Edits:
    for match in re.finditer(r"(?<=\s)[-+*/<>=!&|]{1,2}(?=\s|$)|\+\+|--", source.code[line]):
        if match[0] in OTHER_OPERATOR:
            yield *match.span(), OTHER_OPERATOR[match[0]]


def constant(source: Source, line: int) -> Edits:
    for match in re.finditer(r"(?<![\w.])(0x[\da-fA-F]+|[1-9]\d*|0)(?=[uUlL]*(?![\w.]))",
                             source.code[line]):
        yield *match.span(), (hex if "x" in match[0] else str)(int(match[0], 0) ^ 1)
    for match in re.finditer(r"' '", source.code[line]):
        character = source.text[line][match.start() + 1]
        if character.isalnum():
            yield *match.span(), f"'{chr(ord(character) + 1)}'"


def condition(source: Source, line: int) -> Edits:
    for match in re.finditer(r"\b(?:if|while)\s*\(", source.code[line]):
        start, end = match.end(), closing(source.code[line], match.end() - 1)
        if end:
            for form in ("!({})", "({}) && 0", "({}) || 1"):
                yield start, end, form.format(source.text[line][start:end])


def deletion(source: Source, line: int) -> Edits:
    if span := source.simple_statement(line):
        yield *span, ";"


def insertion(source: Source, line: int) -> Edits:
    """Increments what an assignment has set, or repeats any other statement."""
    if span := source.simple_statement(line):
        statement = source.text[line][slice(*span)]
        target = re.match(r"([^=(]+) = ", statement)
        yield *span, f"{{ {statement} {f'({target[1]})++;' if target else statement} }}"


def added_local(source: Source, line: int) -> Edits:
    if span := source.simple_statement(line):
        yield *span, f"{{ volatile int added = 0; added++; {source.text[line][slice(*span)]} }}"


def _names(pattern: re.Pattern[str], source: Source, lines: range) -> list[str]:
    return sorted(set(pattern.findall("\n".join(source.code[lines.start:lines.stop]))) - KEYWORDS)


def call_swap(source: Source, line: int) -> Edits:
    """Calls one of the functions with the most similar names, which often have the same type."""
    for match in CALLEE.finditer(source.code[line]):
        if match[0] not in KEYWORDS:
            others = [name for name in _names(CALLEE, source, range(len(source.code)))
                      if name != match[0]]
            others.sort(key=lambda name: -len(os.path.commonprefix([name, match[0]])))
            for name in others[:3]:
                yield *match.span(), name


def variable_swap(source: Source, line: int) -> Edits:
    if DECLARATION.match(source.code[line]):
        return
    nearby = _names(VARIABLE, source, range(max(line - NEARBY_LINES, 0), line + NEARBY_LINES + 1))
    for match in VARIABLE.finditer(source.code[line]):
        if match[0] not in KEYWORDS:
            yield from ((*match.span(), name) for name in nearby if name != match[0])


def string(source: Source, line: int) -> Edits:
    """Lengthens a literal, shortens it, or changes one character."""
    for match in re.finditer(r'" *"', source.code[line]):
        first, end = match.start() + 1, match.end() - 1
        yield end, end, "xyz"
        character = source.text[line][first]
        if character not in '"\\%':
            yield first, first + 1, ""
            yield first, first + 1, "Y" if character == "X" else "X"


def table_entry(source: Source, line: int) -> Edits:
    """Changes a number, or replaces a name with one from the next line."""
    if "=" in source.code[line]:
        return
    yield from constant(source, line)
    name = re.compile(r"\b[A-Za-z_]\w*\b(?=\s*[,}])")
    for match in name.finditer(source.code[line]):
        yield from ((*match.span(), other) for other in name.findall(source.code[line + 1])
                    if other != match[0])


def initial_value(source: Source, line: int) -> Edits:
    """Raises the constant that a scalar, local or static, is declared with."""
    code = source.code[line]
    match = re.fullmatch(r"[\w\s]+ = (-?\w+);\s*", code)
    if match and DECLARATION.match(code) and (match[1][-1].isdigit() or not code[0].isspace()):
        for step in (1, 2):
            yield *match.span(1), f"{match[1]} + {step}"


CODE_MUTATIONS: dict[str, Mutation] = {
    "operator": operator, "constant": constant, "condition": condition, "deletion": deletion,
    "insertion": insertion, "added local": added_local, "call swap": call_swap,
    "variable swap": variable_swap}
DATA_MUTATIONS: dict[str, Mutation] = {
    "string": string, "table entry": table_entry, "initial value": initial_value}
MUTATIONS = CODE_MUTATIONS | DATA_MUTATIONS
