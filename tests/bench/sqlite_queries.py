"""Any number of different tests for SQLite, from a small random grammar with a fixed seed."""
import random
from typing import Iterator

from native import Test
from sqlite import BINARY

TABLES = [
    "CREATE TABLE t(a INTEGER PRIMARY KEY, b TEXT, c REAL);",
    "CREATE TABLE t(a INT, b TEXT COLLATE NOCASE, c);",
    "CREATE TABLE t(a INT PRIMARY KEY, b, c NUMERIC) WITHOUT ROWID;",
    "CREATE TABLE t(a INT, b TEXT, c REAL); CREATE INDEX i ON t(b, c);",
    "CREATE TEMP TABLE t(a INT NOT NULL CHECK (a > 0), b TEXT, c DEFAULT 0);"]
ROWS = "INSERT INTO t VALUES (1, 'one', 1.5), (2, 'two', 2.5), (3, 'three', NULL);"
STATEMENTS = [
    "SELECT {} FROM t WHERE {}", "SELECT DISTINCT {} FROM t ORDER BY ({}) || b DESC",
    "SELECT count({}), ({}) || '' AS k FROM t GROUP BY k", "UPDATE t SET b = {} WHERE {}",
    "DELETE FROM t WHERE {} RETURNING {}", "SELECT {} FROM t UNION SELECT {} FROM t",
    "SELECT {}, total({}) OVER (ORDER BY a) FROM t",
    "WITH w AS (SELECT {} AS x FROM t) SELECT x, {} FROM w LEFT JOIN t ON x = a",
    "SELECT {} FROM t WHERE a IN (SELECT {} FROM t) LIMIT 2"]
OPERATIONS = [
    "{} + 1", "{} * c", "{} % 2", "{} / 3", "{} << 3", "-({})", "{} || 'x'", "{} LIKE 't%'",
    "{} GLOB '*e'", "{} BETWEEN 1 AND 2", "{} IS NULL", "{} IN (1, 'two', 2.5)", "NOT {}",
    "{} > a", "{} AND c", "CASE WHEN {} THEN a ELSE b END", "CAST({} AS TEXT)",
    "CAST({} AS INTEGER)", "abs({})", "upper({})", "lower({})", "length({})", "substr({}, 2)",
    "instr({}, 'e')", "hex({})", "quote({})", "round({})", "trim({}, 'e')", "typeof({})",
    "unicode({})", "replace({}, 'e', 'i')", "coalesce({}, 0)", "nullif({}, 1)", "max({}, 2)",
    "printf('%5d', {})", "date({}, 'unixepoch')", "json_array({})", "concat({}, b)"]
OPERANDS = ["a", "b", "c", "2", "'two'", "0.5"]


def _expression(chance: random.Random) -> str:
    text = chance.choice(OPERANDS)
    for _ in range(chance.randint(0, 2)):
        text = "(" + chance.choice(OPERATIONS).format(text) + ")"
    return text


def _scripts() -> Iterator[str]:
    chance = random.Random(1)
    while True:
        statement = chance.choice(STATEMENTS).format(_expression(chance), _expression(chance))
        yield chance.choice(TABLES) + ROWS + statement


def tests(count: int) -> list[Test]:
    """A shorter list is the start of a longer one."""
    scripts: dict[str, None] = {}
    for script in _scripts():
        if len(scripts) == count:
            break
        scripts[script] = None
    return [Test(f"sql-{i:05}", (BINARY, script)) for i, script in enumerate(scripts)]
