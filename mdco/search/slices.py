"""Work on many long rows, cut up so that it needs little memory and heeds the run's limits."""

from collections.abc import Iterator

from mdco.search.search import Search

_NUMBERS_AT_ONCE = 2_000_000


def in_slices(search: Search, rows: int, width: int) -> Iterator[slice]:
    """Slices of rows that each stand for `width` numbers. The run may end between two."""
    size = max(1, _NUMBERS_AT_ONCE // max(1, width))
    for first in range(0, rows, size):
        if first:
            search.check_limits()
        yield slice(first, min(rows, first + size))
