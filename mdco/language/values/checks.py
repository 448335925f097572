"""The checks that a value is of some kind. `Evaluator.at` gives their errors a location."""

from typing import NoReturn

import numpy as np

from mdco import graph
from mdco.arrays import Floats
from mdco.errors import ModelError
from mdco.graph import Term
from mdco.language.tables.cells import StrayText
from mdco.language.units.dimensions import DimensionError
from mdco.language.values.joining import by_kind, merge
from mdco.language.values.kinds import Fault, Listing, Mixed, Quantity, Store, Value, kind_of, take

_DESCRIPTIONS = {
    "number": "a number",
    "variable": "a number that depends on variables",
    "truth": "true or false",
    "condition": "a test that depends on variables",
    "text": "a string",
    "label": "a string that depends on variables",
    "tuple": "a tuple",
    "record": "a record",
    "chosen": "a chosen row",
    "ragged": "a list whose length depends on a choice",
    "list": "a list",
    "mixed": "a mixture of kinds",
    "function": "a function",
    "library": "a library",
    "series": "a series without end",
}
_NUMBER_HINTS = {
    "truth": "write 'if ... then 1 else 0' to count a test",
    "condition": "write 'if ... then 1 else 0' to count a test",
    "list": "give every index, as in x[i], or use sum, min or max; '++' joins lists",
    "record": "read one of its fields, as in row.field",
    "chosen": "read one of its fields, as in row.field",
    "library": "read one of its names, as in library.name",
    "series": "read one item, as in T.frequency[1]",
    "function": "call it with its arguments in brackets",
}


class LaneError(ModelError):
    """An error in one lane, to which the evaluator adds the values of the index names."""

    lane = 0

    def in_lane(self, lane: int) -> "LaneError":
        self.lane = lane
        return self


def refuse(value: Value, expected: str, hint: str | None = None) -> NoReturn:
    if isinstance(value, Fault | StrayText):
        raise value.error
    raise ModelError(f"expected {expected}, but this is {describe(value)}", hint=hint)


def describe(value: Value) -> str:
    if isinstance(value, str):
        return f'the string "{value[:40]}"'
    if isinstance(value, Quantity):
        return str(value.dimension)
    return _DESCRIPTIONS[kind_of(value)]


def as_number(value: Value) -> Term:
    """A number without a dimension."""
    kind = kind_of(value)
    if kind in ("number", "variable"):
        return value
    if kind == "quantity":
        if value.dimension and not value.fits_any:
            unit = value.unit.text if value.unit else value.dimension.si
            message = f"expected a plain number, but this is {value.dimension}"
            raise DimensionError(message, hint=f"divide the unit out, as in x/1[{unit}]")
        return value.number
    if kind == "mixed":
        pieces = [(lanes, as_number(part)) for lanes, part in by_kind(value)]
        joined = graph.concat([graph.spread(part, len(lanes)) for lanes, part in pieces])
        return graph.gather(joined, np.argsort(np.concatenate([lanes for lanes, _ in pieces])))
    if kind == "list" and value.store.optional:
        noun = value.store.noun
        raise ModelError(f"this needs a {noun} as well", hint=f"add the {noun} as the last index")
    refuse(take(value, 0) if kind == "text" else value, "a number", _NUMBER_HINTS.get(kind))


def as_constant(value: Value, role: str) -> float | Floats:
    """A number that depends on no variable; `role` says what it is for, such as "a bound"."""
    number = as_number(value)
    if isinstance(number, graph.Node):
        raise ModelError(f"{role} must be a constant, but this depends on variables")
    return number


def as_listing(value: Value) -> Listing:
    if isinstance(value, Mixed):
        # Lists with and without keys are different kinds; without their keys they are one.
        return merge([(lanes, _unkeyed(as_listing(part))) for lanes, part in by_kind(value)])
    if isinstance(value, np.ndarray) and not len(value):
        return Listing(Store(value, np.zeros(2, dtype=np.intp)))
    if kind_of(value) == "ragged":
        hint = "such a list takes an index, interp, spline, len, sum, prod, min and max"
        refuse(value, "a list of one length in every row", hint)
    if not isinstance(value, Listing):
        refuse(value, "a list or a range", "write a range as 1..n, and a list as [1, 2, 3]")
    return value


def _unkeyed(listing: Listing) -> Listing:
    return Listing(Store(listing.store.items, listing.store.offsets), listing.which)
