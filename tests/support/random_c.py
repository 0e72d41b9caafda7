"""Seeded C programs with one statement a line, and one-line edits of them.

They have recursion, reference parameters, arrays, records, the heap and indirect calls, and no
undefined behaviour. `SHOW(n, value)` prints. Built with -DTRACE, each `SET(n, ...)` prints too.
"""
import random
import re

HEAD = """\
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#define SHOW(n, value) printf("%d %u\\n", n, value)
#ifdef TRACE
#define SET(n, to, value) SHOW(n, to = (value))
#else
#define SET(n, to, value) to = (value)
#endif
struct pair { unsigned left, right; };
unsigned g0, g1, g2 = 2, g3 = 3, table[4];
struct pair both, *heap;
"""
FUNCTIONS = 5
LOCALS = ["a", "b", "c"]
SHARED = ["g0", "g1", "g2", "g3", "*p", "both.left", "both.right", "heap->left", "heap->right"]
OPERATORS = ["+", "-", "*", "^", "|"]


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.lines = []
        self.count = 0
        self.shared = SHARED

    def number(self):
        self.count += 1
        return self.count

    def variable(self):
        kind = self.random.random()
        if kind < 0.06:
            return f"table[{self.random.choice(LOCALS)} % 4]"
        return self.random.choice(LOCALS if kind < 0.65 else self.shared)

    def value(self):
        parts = [self.variable() if self.random.random() < 0.7 else f"{self.random.randint(1, 9)}u"
                 for _ in range(self.random.randint(1, 2))]
        return f" {self.random.choice(OPERATORS)} ".join(parts)

    def condition(self):
        return f"({self.value()}) % {self.random.randint(2, 4)}u == 1u"

    def call(self, function):
        callee = self.random.randrange(FUNCTIONS)
        name = f"f{callee}" if self.random.random() < 0.85 else f"pick[{self.variable()} % 2]"
        target = self.random.choice(["&a", "&b", "p", "&g0", "&g1", "&both.left", "&heap->right"])
        self.lines += [f"r = {name}(depth - 1, {self.value()}, {target});",
                       f"SET({self.number()}, {self.variable()}, r);"]

    def statement(self, function, nesting):
        kind = self.random.random() * (1 if nesting < 2 else 0.72)
        if kind < 0.42:
            self.lines.append(f"SET({self.number()}, {self.variable()}, {self.value()});")
        elif kind < 0.56:
            self.lines.append(f"SHOW({self.number()}, {self.value()});")
        elif kind < 0.68:
            self.call(function)
        elif kind < 0.70:
            self.lines.append(self.random.choice([
                "memcpy(heap, &both, sizeof both);", "both = *heap;",
                "memset(table, 0, sizeof table);"]))
        elif kind < 0.72:
            self.lines += [f"if ({self.condition()})", f"return {self.value()};"]
        elif kind < 0.89:
            self.block(f"if ({self.condition()}) {{", function, nesting)
            if self.random.random() < 0.5:
                self.block("else {", function, nesting)
        else:
            counter = f"i{nesting}"
            self.block(f"for (unsigned {counter} = 0; {counter} < 3u; {counter}++) {{", function,
                       nesting)
            if self.random.random() < 0.3:
                self.lines[-1:-1] = [f"if ({self.condition()})", "break;"]

    def block(self, opening, function, nesting):
        self.lines.append(opening)
        for _ in range(self.random.randint(1, 3)):
            self.statement(function, nesting + 1)
        self.lines.append("}")

    def function(self, number):
        self.shared = self.random.sample(SHARED, 3)
        self.lines += [f"unsigned f{number}(int depth, unsigned a, unsigned *p)", "{",
                       "unsigned r, b = 1u;", "unsigned c = 2u;", "if (depth < 0)", "return a;"]
        for _ in range(self.random.randint(3, 7)):
            self.statement(number, 0)
        self.lines += [f"return {self.value()};", "}"]


def program(seed):
    writer = Writer(seed)
    for number in range(FUNCTIONS):
        writer.function(number)
    declarations = [f"unsigned f{n}(int, unsigned, unsigned *);" for n in range(FUNCTIONS)]
    calls = [line for n in range(3) for line in (
        f"z = f{n}(2, x, &y);", f"SHOW({writer.number()}, {['z', 'y', 'g2'][n]});")]
    return HEAD + "\n".join([
        *declarations, "unsigned (*pick[2])(int, unsigned, unsigned *) = {f3, f4};", *writer.lines,
        "int main(int count, char **words)", "{", "unsigned z, x = atoi(words[1]);",
        "unsigned y = x / 2;", "heap = calloc(1, sizeof *heap);", *calls, "return 0;", "}\n"])


def edit(source, seed):
    """Changes, deletes or replaces one statement, and keeps the line numbers."""
    generator = random.Random(seed)
    lines = source.split("\n")
    while True:
        at = generator.randrange(HEAD.count("\n"), len(lines))
        line = lines[at]
        old, new = generator.choice([
            (r"(?<![\w(])(\d)u(?=[ )])", lambda m: f"{int(m[1]) + 1}u"), (r" \+ ", " - "),
            (r" \^ ", " + "), (r"== 1u", "!= 1u"), (r"^SET.*", ";"), (r"^break;", ";"),
            (r"(?<![&\w])a\b(?=[ )])", "c"), (r"^(SET\(\d+), [abc],", r"\1, g3,"),
            (r"&a\)", "&b)"), (r"^memcpy.*", ";")])
        lines[at] = re.sub(old, new, line, count=1)
        if lines[at] != line and not line.startswith("unsigned"):
            return "\n".join(lines)
        lines[at] = line


def points(source):
    """The line of each numbered statement."""
    return {int(match[1]): at + 1 for at, line in enumerate(source.split("\n"))
            if (match := re.match(r"(?:SET|SHOW)\((\d+)", line))}
