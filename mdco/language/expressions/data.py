"""The built-ins `table` and `catalog`, which turn files into lists of records."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.functions import BuiltIn, arguments, constant_texts
from mdco.language.expressions.scope import Scope
from mdco.language.tables.cells import Table
from mdco.language.values import lists
from mdco.language.values.conversions import from_python
from mdco.language.values.joining import merge
from mdco.language.values.kinds import LazyFields, Record, Value

TableCache = dict[tuple[str | None, ...], Table]


def data_functions(folder: Path, cache: TableCache) -> dict[str, Value]:
    """The two built-ins. Whatever they read is kept in `cache`, and taken from it if there."""

    def table(evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Value:
        from mdco.language.tables.files import read_table

        def read(path: str) -> Table:
            return read_table(folder / path, call.where)

        return _rows("table", read, arguments(call, ["path"]), evaluator, scope, cache)

    def catalog(evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Value:
        from mdco.language.tables.catalogs import read_catalog

        def read(name: str, unit: str | None = None) -> Table:
            return read_catalog(name, unit, call.where)

        has_unit = len(call.arguments) > 1 or call.settings
        given = arguments(call, ["name", "unit"] if has_unit else ["name"])
        return _rows("catalog", read, given, evaluator, scope, cache)

    return {"table": BuiltIn(table), "catalog": BuiltIn(catalog)}


def _rows(
    source: str,
    read: Callable[..., Table],
    given: list[syntax.Expression],
    evaluator: Evaluator,
    scope: Scope,
    cache: TableCache,
) -> Value:
    lanes_by_request: dict[tuple[str, ...], list[int]] = {}
    texts = [constant_texts(argument, evaluator, scope) for argument in given]
    for lane, request in enumerate(zip(*texts, strict=True)):
        lanes_by_request.setdefault(request, []).append(lane)
    pieces = []
    for request, lanes in lanes_by_request.items():
        if (source, *request) not in cache:
            cache[source, *request] = read(*request)
        table = cache[source, *request]
        makers = {name: partial(from_python, cells) for name, cells in table.columns.items()}
        # In a catalogue, letter case tells fields apart: `d` is a depth and `D` a diameter.
        records = Record(LazyFields(makers), ignores_case=source == "table")
        pieces.append((np.array(lanes), lists.single(records, table.row_count)))
    return pieces[0][1] if len(pieces) == 1 else merge(pieces)
