"""Reading saved results and designs."""

import json
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from types import UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints, is_typeddict

from mdco.arrays import Floats
from mdco.errors import Location, ModelError, Source
from mdco.files.reading import read_source
from mdco.results.designs import DesignError
from mdco.results.result import FORMAT, Evaluation, Result
from mdco.results.sweep import Sweep, SweepRow


def load_result(path: str | os.PathLike[str]) -> Any:
    """Reads a saved `Result` or `Sweep`, or the `Evaluation` that `mdco eval --json` prints."""
    source = read_source(Path(path))
    data, where = _object_in(source), _top(source)
    return _sweep(data, where) if _is_sweep(data) else _evaluation(data, where)


def _is_sweep(data: Mapping[str, Any]) -> bool:
    rows = data.get("rows")
    is_listed = "format" in data and isinstance(rows, list)
    return is_listed and all(isinstance(row, dict) and "result" in row for row in data["rows"])


def _sweep(data: dict[str, Any], where: Location) -> Sweep:
    def read(row: Any) -> SweepRow:
        is_whole = _fits(row, dict[str, dict]) and row.keys() >= {"params", "result"}
        if not (is_whole and isinstance(result := _evaluation(row["result"], where), Result)):
            raise ModelError("a row of the sweep is damaged", where)
        return SweepRow(params=row["params"], result=result)

    _check_format(data, where)
    types = get_type_hints(Sweep)
    plain = {name: data[name] for name in ("units", "objective_name", "missing") if name in data}
    for name, value in plain.items():
        if not _fits(value, types[name]):
            raise ModelError(f"the sweep's field '{name}' is damaged", where)
    unfinished = read(data["unfinished"]) if data.get("unfinished") else None
    return Sweep(rows=[read(row) for row in data["rows"]], unfinished=unfinished, **plain)


def _evaluation(data: dict[str, Any], where: Location) -> Evaluation:
    if not _is_result(data):
        hint = "results are written by `mdco solve --output` and `result.save`"
        raise ModelError("this is not an mdco result", where, hint)
    _check_format(data, where)
    kind = Result if "status" in data else Evaluation
    types = get_type_hints(kind)
    for item in fields(kind):
        required = item.default is MISSING and item.default_factory is MISSING
        if not _fits(data[item.name], types[item.name]) if item.name in data else required:
            raise ModelError(f"the result's field '{item.name}' is missing or damaged", where)
    return kind(**{name: data[name] for name in types if name in data})


def read_design(path: str | os.PathLike[str], convert: Callable[[object], Floats]) -> Floats:
    """The design in a file that holds a result, or its `variables` alone.

    What `convert` finds wrong with it is reported against the file.
    """
    source = read_source(Path(path))
    data = _object_in(source)
    try:
        return convert(variables_in(data))
    except DesignError as error:
        raise ModelError(error.message, _entry(source, error.entry), error.hint) from None
    except ModelError as error:
        raise ModelError(error.message, _top(source), error.hint) from None


def variables_in(design: object) -> object:
    """The `variables` of a result or of its JSON data; any other design as it is."""
    if isinstance(design, Evaluation):
        return design.variables
    if isinstance(design, Mapping) and _is_result(design):
        _check_format(design)
        return design["variables"]
    if isinstance(design, Sweep) or (isinstance(design, Mapping) and _is_sweep(design)):
        raise ModelError("this is a sweep, which has many designs", hint="give one row's result")
    return design


def _top(source: Source) -> Location:
    return Location(Source(source.name), 1, 1)  # without the text, so that no line is underlined


def _entry(source: Source, name: str) -> Location:
    """Where a variable's key stands; for `x[2]`, that may be the key `x`."""
    text = source.text
    inside = re.search(r'"variables"\s*:\s*\{', text)
    for key in (name, name.partition("[")[0]):
        pattern = re.compile(rf'"{re.escape(key)}"(?=\s*:)')
        if found := pattern.search(text, inside.end() if inside else 0):
            start, end = found.span()
            line, column = text.count("\n", 0, start) + 1, start - text.rfind("\n", 0, start)
            return Location(source, line, column, start, end)
    return _top(source)


def _is_result(data: Mapping[str, Any]) -> bool:
    # No variable's value is an object, so a variable called `variables` is not taken for one.
    return isinstance(data.get("variables"), dict)


def _check_format(data: Mapping[str, Any], where: Location | None = None) -> None:
    if data.get("format", FORMAT) != FORMAT:
        message = f"the result has format {data['format']!r}, and this mdco reads format {FORMAT}"
        raise ModelError(message, where, "upgrade mdco")


def _object_in(source: Source) -> dict[str, Any]:
    top = _top(source)
    example = 'a design looks like {"x": 1.5, "n": [2, 3]}'

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(entries := dict(pairs)) < len(pairs):
            names = [name for name, _ in pairs]
            repeated = next(a for a, b in zip(names, [*entries, None], strict=False) if a != b)
            raise ModelError(f"'{repeated}' is given twice", top, "remove one of them")
        return entries

    try:
        data = json.loads(source.text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        where = Location(source, error.lineno, error.colno)
        raise ModelError(f"this is not valid JSON: {error.msg}", where, example) from None
    except (RecursionError, ValueError):
        raise ModelError("this JSON is nested too deeply, or has too long a number", top) from None
    if not isinstance(data, dict):
        raise ModelError("the file must hold one JSON object", top, example)
    return data


def _fits(value: Any, kind: Any) -> bool:
    """Whether JSON data has the annotated type."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return any(_fits(value, argument) for argument in arguments)
    if origin is Literal:
        return value in arguments
    if origin is list:
        return isinstance(value, list) and all(_fits(item, arguments[0]) for item in value)
    if origin is dict and isinstance(value, dict):
        return all(_fits(item, arguments[1]) for item in value.values())
    if is_typeddict(kind):
        members = kind.__annotations__.items()
        return isinstance(value, dict) and all(
            name in value and _fits(value[name], member) for name, member in members
        )
    return kind is Any or isinstance(value, (int, float) if kind is float else origin or kind)
