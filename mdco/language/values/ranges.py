"""The lists that `a..b` and `a..b step s` stand for."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from mdco.arrays import Floats, offsets_of, segment_lanes
from mdco.errors import ModelError
from mdco.language.limits import check_domains, check_items
from mdco.language.values.checks import LaneError
from mdco.language.values.key_index import index_of
from mdco.language.values.kinds import Listing, Store
from mdco.language.values.lists import per_lane

# How far a few roundings move a number, relative to its size.
_ROUNDING = 1e-15


def whole_if_near(number: Any) -> Any:
    """Takes 0.3/0.1, which rounds to just under 3, for 3."""
    whole = np.rint(number)
    return np.where(np.abs(number - whole) <= _ROUNDING * np.abs(whole), whole, number)


def whole_range(first: Any, last: Any) -> Listing:
    """`first..last`, for numbers or arrays of them."""
    first, last = np.broadcast_arrays(whole_if_near(np.atleast_1d(first)), whole_if_near(last))
    if not (np.isfinite(first).all() and np.isfinite(last).all()):
        raise ModelError("a range that is used as a list must have finite ends")
    if (broken := (first <= last) & ((first % 1 != 0) | (last % 1 != 0))).any():
        raise LaneError(
            "without a step, both ends of a range must be whole",
            hint="add a step, as in 0.5..2 step 0.5, or round with floor or ceil",
        ).in_lane(int(broken.argmax()))
    with np.errstate(over="ignore"):
        spans = np.where(first <= last, last - first + 1, 0)
        check_items(spans.sum())
    counts = spans.astype(np.intp)
    lanes, places = segment_lanes(counts)
    return per_lane(first[lanes] + places, counts)


def stepped_range(first: Any, last: Any, step: Any) -> Listing:
    """`first..last step step`, for numbers or arrays of them. Equal ranges share one list."""
    columns = tuple(np.broadcast_arrays(np.atleast_1d(first), last, step))
    index = index_of(columns, len(columns[0]))
    check_domains(index.count, "ranges with a step")
    distinct = np.empty((index.count, 3))
    distinct[index.codes] = np.column_stack(columns)
    ranges, total = [], 0
    for ends in distinct.tolist():
        ranges.append(_stepped_values(*ends))
        total += len(ranges[-1])
        check_items(total)
    store = Store(np.concatenate(ranges), offsets_of(np.array([len(each) for each in ranges])))
    return Listing(store, 0 if len(ranges) == 1 else index.codes)


def _stepped_values(first: float, last: float, step: float) -> Floats:
    """Each value is the float nearest to the exact decimal."""
    if not all(map(math.isfinite, (first, last, step))):
        raise ModelError("a range with a step must have finite ends and a finite step")
    if step == 0:
        raise ModelError("the step of a range cannot be 0")
    start, end, stride = map(_as_meant, (first, last, step))
    # Rounding must not drop the last value, as it would from `0..pi step pi/4`.
    steps = round((end - start) / stride)
    slack = min(Fraction(_ROUNDING) * (abs(start) + abs(end)), abs(stride) / 1000)
    if steps and abs(start + steps * stride - end) <= slack:
        stride = (end - start) / steps
    count = max(0, (end - start) // stride + 1)
    check_items(min(count, 10**18))
    unit = math.lcm(start.denominator, stride.denominator)
    base, increment = int(start * unit), int(stride * unit)
    if max(unit, abs(base), abs(increment), abs(base + count * increment)) < 2**53:
        return (base + increment * np.arange(count)) / unit
    return np.array([(base + increment * place) / unit for place in range(count)], dtype=float)


def _as_meant(number: float) -> Fraction:
    """The decimal or simple fraction that a float stands for: 3*0.1 is 0.3, and 1/3 a third."""
    short = f"{number:.12g}"
    if not number.is_integer() and abs(float(short) - number) <= _ROUNDING * abs(number):
        return Fraction(short)
    simple = Fraction(number).limit_denominator(10_000)
    return simple if float(simple) == number else Fraction(repr(number))
