"""Chains as the papers write them. A comment such as /* 5 */ gives a line the paper's number."""
import re


def labels(project, file="t.c"):
    lines = (project.root / file).read_text().splitlines()
    return {at + 1: int(match[1]) for at, line in enumerate(lines)
            if (match := re.search(r"/\* (\d+) \*/", line))}


def triples(chains, numbers=None, on_edges=False):
    """(variable, definition, use). With `on_edges`, a p-use counts where its edges lead."""
    found = {(chain["variable"], chain["def"]["line"],
              chain["to" if on_edges and chain["kind"] == "p" else "use"]["line"])
             for chain in chains}
    if numbers is None:
        return found
    return {(name, numbers[first], numbers[second]) for name, first, second in found
            if first in numbers and second in numbers}


def parse(text):
    """Reads "x 2 3, y 5 6"."""
    return {(name, int(first), int(second))
            for name, first, second in (item.split() for item in text.split(","))}


def static_chains(project, *options, on_edges=False):
    return triples(project.json("chains", "t", *options)["chains"], labels(project), on_edges)


SQUARE_ROOT = """
    #include <stdio.h>
    #include <stdlib.h>
    int main(int count, char **words)
    {
        double p, e, d, x, c, t;
        p = atof(words[1]);                 /* 1 */
        e = atof(words[2]);                 /* 2 */
        d = 1.0;                            /* 3 */
        x = 0.0;                            /* 4 */
        c = 2.0 * p;                        /* 5 */
        if (c < 2.0) {                      /* 6 */
            while (d > e) {                 /* 7 */
                d = d / 2.0;                /* 8 */
                t = c - (2.0 * x + d);      /* 9 */
                if (t < 0.0)                /* 10 */
                    c = 2.0 * c;            /* 11 */
                else {
                    x = x + d;              /* 12 */
                    c = 2.0 * (c - (2.0 * x + d));  /* 13 */
                }
            }
            printf("%f\\n", x);             /* 14 */
        } else
            puts("-1");                     /* 16 */
        return 0;
    }
"""
