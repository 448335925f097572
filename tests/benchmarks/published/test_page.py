"""The manual's table has every row, and a new measurement changes its own cells alone."""

import shutil

from tests.benchmarks.published import page
from tests.benchmarks.published.rows import ROWS


def test_the_manual_has_every_row_beside_the_papers_figure(tmp_path):
    copy, table = shutil.copy(page.PAGE, tmp_path / "page.md"), page.read(ROWS)
    assert len({page.key(row) for row in ROWS}) == len(ROWS)
    page.write(table, copy)
    assert copy.read_text(encoding="utf-8") == page.PAGE.read_text(encoding="utf-8")
    table[ROWS[3]]["`auto`"] = "1"
    page.write(table, copy)
    assert page.read(ROWS, copy) == table
