"""A model as a list of scalar steps, each after its arguments, with nested sums made one."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mdco import graph
from mdco.graph import Node
from mdco.graph.operations import REDUCTIONS
from mdco.problem import Problem

# What a step depends on, where that is not one whole variable.
_NOTHING, _SEVERAL = -1, -2
_SIGNS = {"add": (1.0, 1.0), "sub": (1.0, -1.0), "neg": (-1.0,)}
# A sum that is used more than once is copied into its users only if it is this short.
_SHORT = 3
_STEPS_BETWEEN_LOOKS = 5_000


@dataclass(slots=True)
class Step:
    """One lane of a node. A `sum` is `value` plus `weights` times `args`, and a `const` is `value`.

    A `features` step reads the column `lane`. A `call` has all the inputs of a procedure as its
    arguments, and is the argument of each `output`.
    """

    op: str
    args: tuple[int, ...]
    node: Node
    lane: int = 0
    weights: tuple[float, ...] = ()
    value: float = 0.0


@dataclass(frozen=True)
class OptionalRow:
    place: int
    is_equality: bool
    side: int  # among the alternatives of the problem's `Junctions`


class Tape:
    """`objective` is the place of the step to minimise, and `rows` those of the rows' excesses.

    Those are the first of the problem's smooth rows. The rest belong to the sides of an `or`.
    """

    def __init__(self, problem: Problem, look: Callable[[], None]):
        self.problem = problem
        self.steps: list[Step] = []
        self._look = look
        self._owners: list[int] = []
        self._features: dict[int, int] = {}
        self._variables = variables = problem.variables
        self._field_owners = {
            int(feature): column
            for column, choice in variables.choices.items()
            for feature in choice.columns
        }
        smooth, objective = problem.opened.smooth_rows, problem.formulation.objective
        places: dict[Node, list[int]] = {}
        for node in graph.ordered([objective, smooth.left, smooth.right]):
            places[node] = self._lanes(node, [places[arg] for arg in node.args])
        self.objective = self._add(
            Step("sum", (places[objective][0],), objective, 0, (problem.sign,))
        )
        excesses = [
            self._add(Step("sum", sides, smooth.left, 0, _SIGNS["sub"]))
            for sides in zip(places[smooth.left], places[smooth.right], strict=True)
        ]
        sides = np.full(len(excesses), -1)
        if problem.junctions:
            sides = problem.junctions.side_of_rows[smooth.parents]
        firm = np.flatnonzero(sides < 0).tolist()
        self.rows = [excesses[row] for row in firm]
        self.is_equality: list[bool] = smooth.is_equality[firm].tolist()
        self.optional_rows = [
            OptionalRow(excesses[row], bool(smooth.is_equality[row]), int(sides[row]))
            for row in np.flatnonzero(sides >= 0).tolist()
        ]
        self.roots = [self.objective, *excesses]
        self._merge_sums()

    def reached(self, roots: list[int]) -> list[int]:
        """The places of the steps that some roots depend on, in order."""
        seen, pending = set(roots), list(roots)
        while pending:
            fresh = set(self.steps[pending.pop()].args) - seen
            seen |= fresh
            pending += fresh
        return sorted(seen)

    def _add(self, step: Step) -> int:
        if step.op == "features":
            owner = self._field_owners.get(step.lane, step.lane)
            owner = _SEVERAL if self._variables.is_real[owner] else owner
        else:
            owners = {self._owners[arg] for arg in step.args} - {_NOTHING}
            is_mixed = len(owners) > 1 or step.op == "call"
            owner = _SEVERAL if is_mixed else owners.pop() if owners else _NOTHING
        self._owners.append(owner)
        self.steps.append(step)
        if not len(self.steps) % _STEPS_BETWEEN_LOOKS:
            self._look()
        return len(self.steps) - 1

    def _lanes(self, node: Node, args: list[list[int]]) -> list[int]:
        lanes = range(node.size)
        match node.op:
            case "const":
                return [self._add(Step("const", (), node, value=v)) for v in node.data.tolist()]
            case "features":
                columns = (node.data % self._variables.feature_count).tolist()
                for column in columns:
                    if column not in self._features:
                        self._features[column] = self._add(Step("features", (), node, column))
                return [self._features[column] for column in columns]
            case "gather":
                return [args[0][lane] for lane in node.data.tolist()]
            case "concat" | "whole":
                return [place for arg in args for place in arg]
            case "call":
                call = self._add(Step("call", tuple(args[0]), node))
                return [self._add(Step("output", (call,), node, lane)) for lane in lanes]
            case "linear":
                terms = tuple(args[0][column] for column in node.data.indices.tolist())
                weights, spans = tuple(node.data.data.tolist()), pairwise(node.data.indptr.tolist())
                return [self._add(Step("sum", terms[a:b], node, 0, weights[a:b])) for a, b in spans]
            case op if op in REDUCTIONS:
                groups = [tuple(args[0][a:b]) for a, b in pairwise(node.data.tolist())]
                return [self._add(Step(op, g, node, 0, (1.0,) * len(g))) for g in groups]
        each = (tuple(arg[lane % len(arg)] for arg in args) for lane in lanes)
        return [self._add(self._elementwise(node, *pair)) for pair in enumerate(each)]

    def _elementwise(self, node: Node, lane: int, args: tuple[int, ...]) -> Step:
        if node.op in _SIGNS:
            return Step("sum", args, node, lane, _SIGNS[node.op])
        if node.op in ("mul", "div"):
            for term, other in (args, args[::-1]) if node.op == "mul" else (args,):
                factor = self.steps[other]
                if factor.op != "const" or not 0 < abs(factor.value) < math.inf:
                    continue
                if node.op == "mul":
                    return Step("sum", (term,), node, lane, (factor.value,))
                if self._owners[term] == _SEVERAL:
                    return Step("sum", (term,), node, lane, (1 / factor.value,))
        return Step(node.op, args, node, lane)

    def _merge_sums(self) -> None:
        """A formula of one whole variable is left as written, so that it rounds as the model's."""
        roots = self.roots
        places = self.reached(roots)
        uses = Counter([*roots, *(arg for place in places for arg in self.steps[place].args)])
        forms: dict[int, dict[int, float]] = {}
        for place in places:
            step = self.steps[place]
            if step.op != "sum" or self._owners[place] != _SEVERAL:
                continue
            form: dict[int, float] = {}
            for arg, weight in zip(step.args, step.weights, strict=True):
                part, terms = self.steps[arg], {arg: 1.0}
                if part.op == "const" and math.isfinite(part.value):
                    step.value += weight * part.value
                    continue
                if arg in forms and (uses[arg] == 1 or len(forms[arg]) <= _SHORT):
                    step.value += weight * part.value
                    terms = forms.pop(arg) if uses[arg] == 1 else dict(forms[arg])
                if weight == 1 and not form:
                    form = terms  # so that a long chain of additions takes linear time
                else:
                    for term, factor in terms.items():
                        form[term] = form.get(term, 0.0) + weight * factor
            forms[place] = form
        for place, form in forms.items():
            self.steps[place].args, self.steps[place].weights = tuple(form), tuple(form.values())
