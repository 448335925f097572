"""Whether a translated model lies within what SCIP can vouch for.

SCIP takes 1e-9 for zero and 1e20 for infinity, and loses digits well before either. Its proof is
believed only if interval arithmetic shows that no design of interest comes near those sizes.
"""

import math

from mdco.graph import Node
from mdco.solvers.intervals.ranges import Ranges
from mdco.solvers.intervals.rules import Range, meet
from mdco.solvers.intervals.tape import Step, Tape
from mdco.solvers.scip.quantities import Quantity
from mdco.solvers.scip.translation import Translation

# In its units: the most that a factor or a function's argument may reach,
_FARTHEST = 1e8
# and the least that a divisor may be, or a real variable may vary by.
_NEAREST = 1e-7
# These change as much between 0 and 1 as anywhere, so their arguments have no unit to choose.
_PLAIN_REACHES = {
    **dict.fromkeys(["exp", "sinh", "cosh", "tanh"], 1e4),
    **dict.fromkeys(["sin", "cos", "tan", "atan", "floor", "ceil", "round"], 1e6),
}
_PIECEWISE_LINEAR = frozenset(
    ["sum", "abs", "max", "min", "largest", "smallest", "where", "call", "output"]
)
_SMALLEST_FLOAT = 5e-324
# For looking at poles, in steps times poles.
_MOST_STEPS = 100_000
_REMEDY = "narrow the bounds"


def doubt(tape: Tape, translation: Translation, ranges: Ranges, has_design: bool) -> str | None:
    """Why not, if it does not. `ranges` are those of the designs that SCIP is to rule out."""
    if translation.faint_terms:
        return f"the terms of {_named(translation.faint_terms[0])} differ too much in size for SCIP"
    if not all(structure.is_well_conditioned for structure in translation.structures.values()):
        return "the stiffnesses of a structure differ too much in size for SCIP"
    poles: dict[int, tuple[float, Node]] = {}
    for place in ranges.places:
        step = tape.steps[place]
        if not isinstance(own := translation.values.get(place), Quantity):
            continue
        if step.op == "features" and own.high - own.low < _NEAREST * own.unit:
            name = tape.problem.variables.names[step.lane]
            return f"the range of '{name}' is too narrow beside its size for SCIP; shift its zero"
        for order, arg in enumerate(() if step.op in _PIECEWISE_LINEAR else step.args):
            if not isinstance(value := translation.values[arg], Quantity):
                continue
            ends = meet((value.low, value.high), ranges[arg])
            if _is_too_wide(tape, step, ends, value.unit, has_design):
                return f"{_named(step.node)} ranges too widely for SCIP; {_REMEDY}"
            near = _NEAREST * value.unit
            is_near = ends[0] < near and ends[1] > -near and not value.is_whole
            if is_near and _has_pole(tape, step, order):
                poles[arg] = near, step.node
    for count, (arg, (near, node)) in enumerate(poles.items()):
        sides = (_SMALLEST_FLOAT, near), (-near, -_SMALLEST_FLOAT)
        is_affordable = count * len(ranges.places) < _MOST_STEPS
        if not is_affordable or any(ranges.narrowed({arg: side}) for side in sides):
            return f"SCIP cannot look close to the pole of {_named(node)}; bound it away from 0"
    return None


def _is_too_wide(tape: Tape, step: Step, ends: Range, unit: float, has_design: bool) -> bool:
    reach = max(-ends[0], ends[1])
    if step.op in _PLAIN_REACHES:
        return reach > _PLAIN_REACHES[step.op]
    # A polynomial does far out what it does nearby, once a design has shown what is near.
    exponent = _exponent(tape, step)
    is_polynomial = step.op in ("mul", "prod") or (exponent > 0 and exponent.is_integer())
    return reach > _FARTHEST * unit and not (is_polynomial and has_design and reach == math.inf)


def _has_pole(tape: Tape, step: Step, order: int) -> bool:
    if step.op == "pow":
        return order == 0 and _exponent(tape, step) <= 0
    return order == 1 if step.op in ("div", "mod") else step.op in ("log", "log10")


def _exponent(tape: Tape, step: Step) -> float:
    power = tape.steps[step.args[1]] if step.op == "pow" else None
    return power.value if power and power.op == "const" else 0.0


def _named(node: Node) -> str:
    if not node.where:
        return "a formula"
    text = " ".join(node.where.excerpt.split())
    return f"'{text if len(text) <= 40 else text[:37] + '...'}' (line {node.where.line})"
