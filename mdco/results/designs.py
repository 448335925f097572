"""Designs as users write them, by name, and as the solvers hold them, in one vector."""

import math
import reprlib
import sys
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from mdco.arrays import Floats
from mdco.errors import ModelError, did_you_mean
from mdco.formulation import Formulation, Layout
from mdco.variables import Kind, Variables, row_spelling

# How far from an allowed value, relatively, a number may be and still mean it, as 0.1 + 0.2 does.
_ROUNDING = 1e-12


class DesignError(ModelError):
    """A fault in one entry of a design, which lets the reader of a file point at that entry."""

    entry: str

    @classmethod
    def about(cls, entry: str, message: str, hint: str | None = None) -> "DesignError":
        error = cls(message, hint=hint)
        error.entry = entry
        return error


def named_design(formulation: Formulation, design: Floats) -> dict[str, Any]:
    """Each declared name with its value or nested values; a choice is its row's label."""
    variables = formulation.variables
    flat: list[Any] = design.tolist()
    for column in np.flatnonzero(variables.kinds == Kind.INTEGER).tolist():
        flat[column] = int(flat[column])
    for column, choice in variables.choices.items():
        flat[column] = choice.labels[int(flat[column]) - 1]
    return {layout.name: layout.nest(flat[span]) for layout, span in declared_spans(formulation)}


def declared_spans(formulation: Formulation) -> Iterator[tuple[Layout, slice]]:
    """Each declaration with its place in the design vector."""
    first = 0
    for layout in formulation.declarations:
        yield layout, slice(first, first + layout.size)
        first += layout.size


def whole_design(formulation: Formulation, given: object) -> Floats:
    """The vector of a design that gives every variable one of its allowed values."""
    variables = formulation.variables
    design = _vector(formulation, given)
    if len(missing := np.flatnonzero(np.isnan(design))):
        others = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
        message = f"the design has no value for '{variables.names[missing[0]]}'{others}"
        raise ModelError(message, hint="give every variable a value")
    allowed = variables.snap(design)
    wrong = np.flatnonzero(np.abs(design - allowed) > _ROUNDING * np.abs(allowed))
    if len(wrong):
        column = wrong[0]
        lower, upper = variables.lower[column], variables.upper[column]
        inside = lower <= design[column] <= upper
        fault = "not an allowed value" if inside else f"outside {lower:.15g}..{upper:.15g}"
        name, hint = variables.names[column], f"the nearest allowed value is {allowed[column]:.15g}"
        raise DesignError.about(name, f"{name} = {design[column]:.15g} is {fault}", hint)
    return allowed


def starting_design(formulation: Formulation, given: object) -> Floats:
    """A first guess: the model's own, with the given values moved to the nearest allowed ones."""
    variables = formulation.variables
    design = _vector(formulation, given)
    missing = np.isnan(design)
    return np.where(missing, variables.start, variables.snap(np.where(missing, 0.0, design)))


def completed(variables: Variables, start: Floats) -> Floats:
    """An allowed design from a first guess; where that is silent, the middle of the range."""
    bounded = np.isfinite(variables.lower) & np.isfinite(variables.upper)
    lower, upper = (np.where(bounded, ends, 1.0) for ends in (variables.lower, variables.upper))
    return variables.snap(np.where(np.isnan(start), lower / 2 + upper / 2, start))


def _vector(formulation: Formulation, given: object) -> Floats:
    """The given values in declaration order, with NaN for those left out."""
    variables = formulation.variables
    if isinstance(given, Mapping):
        flat = _flattened(formulation, given)
    elif _is_list(given):
        flat = list(_items(given, len(variables), "the design", ""))
    else:
        message = f"a design maps variables' names to values, but this is {reprlib.repr(given)}"
        raise ModelError(message, hint='write it as {"x": 1.5, "n": [2, 3]}')
    return np.array([_number(variables, *entry) for entry in enumerate(flat)], dtype=float)


def _flattened(formulation: Formulation, given: Mapping[Any, Any]) -> list[Any]:
    declared = [layout.name for layout in formulation.declarations]
    if given.keys() - declared:
        given = _respelt(given, declared)
    flat: list[Any] = []
    for layout in formulation.declarations:
        if layout.name not in given:
            flat += [None] * layout.size
            continue
        level = [given[layout.name]]
        for depth, lengths in enumerate(layout.lengths):
            what = f"each row of '{layout.name}'" if depth else f"'{layout.name}'"
            pairs = zip(level, lengths, strict=True)
            level = [item for row, size in pairs for item in _items(row, size, what, layout.name)]
        flat += level
    return flat


def _respelt(given: Mapping[Any, Any], declared: list[str]) -> dict[str, Any]:
    """The entries under their declared names."""
    entries = {}
    for key, value in given.items():
        name = _matching(str(key), declared)
        if name not in declared or (name != key and name in given):
            _refuse_name(str(key), declared)
        entries[name] = value
    return entries


def _refuse_name(name: str, declared: list[str]) -> NoReturn:
    if (stem := name.partition("[")[0]) in declared:
        message = f"'{name}' cannot be given on its own"
        raise DesignError.about(name, message, f'give all its values as one list: "{stem}": [...]')
    hint = did_you_mean(name, declared) or f"its variables are {reprlib.repr(declared)}"
    raise DesignError.about(name, f"the model has no variable '{name}'", hint)


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _items(value: Any, length: int, what: str, entry: str) -> Sequence[Any]:
    if not _is_list(value) or len(value) != length:
        found = f"it has {len(value)}" if _is_list(value) else f"it is {reprlib.repr(value)}"
        raise DesignError.about(entry, f"{what} must be a list of {length} values, but {found}")
    return value


def _number(variables: Variables, column: int, value: Any) -> float:
    if isinstance(value, np.ndarray | np.generic) and not value.ndim:
        value = value.item()
    if value is None:
        return math.nan
    if choice := variables.choices.get(column):
        # A name such as 150 may come as a number, unless that is also the number of a row.
        is_row_number = isinstance(value, int | float) and 1 <= value <= len(choice.labels)
        rows = [] if is_row_number else [str(label) for label in choice.labels]
        if (row := _matching(str(value), rows)) in rows or (row := row_spelling(row, rows)) in rows:
            return rows.index(row) + 1
        if isinstance(value, str):
            name = variables.names[column]
            hint = did_you_mean(value, rows) or f"its rows are {reprlib.repr(rows)}"
            raise DesignError.about(name, f"'{name}' has no row '{value}'", hint)
    if not isinstance(value, int | float) or not abs(value) <= sys.float_info.max:
        name = variables.names[column]
        message = f"'{name}' must be a finite number, but it is {reprlib.repr(value)}"
        remedy = "write a number without quotes" if isinstance(value, str) else None
        raise DesignError.about(name, message, remedy)
    return float(value)


def _matching(text: str, known: list[str]) -> str:
    """The one known text that differs only in its spaces or how its accents are stored."""
    if text in known:
        return text

    def plain(text: str) -> list[str]:
        return unicodedata.normalize("NFC", text).split()

    alike = [each for each in known if plain(each) == plain(text)]
    return alike[0] if len(alike) == 1 else text
