"""The table in the manual, which is also where a measurement is kept until it is repeated."""

import re

from tests.paths import TOP

PAGE = TOP / "docs" / "measurements" / "published.md"
COLUMNS = "Solver", "Model", "Evaluations", "Paper", "Median", "Best", "Worst", "Seeds", "`auto`"
_TABLE = re.compile(r"^\| Solver \| Model \|.*\n.*\n((?:\|.*\n)*)", re.MULTILINE)


def line(cells):
    return "| " + " | ".join(cells) + " |"


HEAD = line(COLUMNS) + "\n" + line(["---"] * 2 + ["---:"] * (len(COLUMNS) - 2))


def key(row):
    return f"`{row.solver}`", f"`{row.model}`", f"{row.budget:,}"


def read(rows, page=PAGE):
    """Each row's cells by column; those not yet measured are empty."""
    lines = _TABLE.search(page.read_text(encoding="utf-8"))[1].splitlines()
    written = [[cell.strip() for cell in text.split("|")[1:-1]] for text in lines]
    measured = {tuple(cells[:3]): cells[4:] for cells in written}
    table = {}
    for row in rows:
        cells = *key(row), row.paper, *measured.get(key(row), [""] * (len(COLUMNS) - 4))
        table[row] = dict(zip(COLUMNS, cells, strict=True))
    return table


def write(table, page=PAGE):
    body = "".join(line(cells.values()) + "\n" for cells in table.values())
    text = _TABLE.sub(lambda _: f"{HEAD}\n{body}", page.read_text(encoding="utf-8"))
    page.write_text(text, encoding="utf-8")
