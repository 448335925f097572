"""The built-ins `table` and `catalog`, which turn files into lists of records."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from mdco.errors import ModelError
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.functions import BuiltIn, constant_texts, named_arguments
from mdco.language.expressions.scope import Scope
from mdco.language.tables.cells import Measured, Table
from mdco.language.units.reading import read_unit
from mdco.language.values import lists
from mdco.language.values.checks import refuse
from mdco.language.values.conversions import from_python
from mdco.language.values.joining import merge
from mdco.language.values.kinds import LazyFields, Record, Value, filled, kind_of
from mdco.language.values.measuring import taking_unit

# Models are pickled with it, so its keys stay as they are: ("table", path, "sheet=Loads", ...),
# with only the options that are given, and ("catalog", name) or ("catalog", name, unit).
TableCache = dict[tuple[str | None, ...], Table]

_TABLE_OPTIONS = ["sheet", "name", "encoding", "units"]


def data_functions(folder: Path, cache: TableCache) -> dict[str, Value]:
    """The two built-ins. Whatever they read is kept in `cache`, and taken from it if there."""

    def table(evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Value:
        from mdco.language.tables.files import read_table

        given = named_arguments(call, ["path", *_TABLE_OPTIONS], _TABLE_OPTIONS)
        has_units = "units" not in given or _is_true(given.pop("units"), evaluator, scope)

        def rows(path: str, **options: str) -> Value:
            key = "table", path, *(f"{name}={text}" for name, text in sorted(options.items()))
            if key not in cache:
                cache[key] = read_table(folder / path, call.where, **options)
            for warning in cache[key].warnings:
                evaluator.warn(call.where, warning)
            return _records(cache[key], has_units, ignores_case=True)

        return _by_request(rows, given, evaluator, scope)

    def catalog(evaluator: Evaluator, call: syntax.Call, scope: Scope) -> Value:
        from mdco.language.tables.catalogs import read_catalog

        def rows(name: str, unit: str | None = None) -> Value:
            key = ("catalog", name) if unit is None else ("catalog", name, unit)
            if key not in cache:
                cache[key] = read_catalog(name, unit)
            # Letter case tells its fields apart: `d` is a depth and `D` a diameter.
            return _records(cache[key], has_units=True, ignores_case=False)

        given = named_arguments(call, ["name", "unit"], ["unit"])
        return _by_request(rows, given, evaluator, scope)

    return {"table": BuiltIn(table), "catalog": BuiltIn(catalog)}


def _is_true(expression: syntax.Expression, evaluator: Evaluator, scope: Scope) -> bool:
    value = evaluator.value(expression, scope)
    with evaluator.at(expression.where, scope):
        if kind_of(value) != "truth":
            refuse(value, "true or false")
        if len(np.unique(filled(value, scope.size))) > 1:
            raise ModelError("'units' must be the same for every index")
    return bool(np.all(value))


def _by_request(
    rows: Callable[..., Value],
    given: dict[str, syntax.Expression],
    evaluator: Evaluator,
    scope: Scope,
) -> Value:
    """Calls `rows` once for each set of arguments that occurs among the lanes."""
    lanes_by_request: dict[tuple[str, ...], list[int]] = {}
    texts = [constant_texts(argument, evaluator, scope) for argument in given.values()]
    for lane, request in enumerate(zip(*texts, strict=True)):
        lanes_by_request.setdefault(request, []).append(lane)
    pieces = [
        (np.array(lanes), rows(**dict(zip(given, request, strict=True))))
        for request, lanes in lanes_by_request.items()
    ]
    return pieces[0][1] if len(pieces) == 1 else merge(pieces)


def _records(table: Table, has_units: bool, ignores_case: bool) -> Value:
    makers = {name: partial(from_python, cells) for name, cells in table.columns.items()}
    for field, measured in table.units.items():
        makers[field] = partial(_measured_field, table, measured, has_units)
    fields = LazyFields(makers, are_constant=True)
    return lists.single(Record(fields, ignores_case=ignores_case), table.row_count)


def _measured_field(table: Table, measured: Measured, has_units: bool) -> Value:
    """Made only when it is read, so that a model that reads no unit does not load pint."""
    cells = table.columns[measured.header]
    if not has_units or not measured.unit:
        return from_python(cells)
    return taking_unit(read_unit(measured.unit), from_python(cells), len(cells))
