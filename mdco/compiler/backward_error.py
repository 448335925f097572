"""The strict half of the feasibility rule: a backward error (Oettli and Prager, 1964).

An excess is forgiven only if it is rounding, or if changing each real value by the tolerance could
remove it. Slopes do not depend on how a formula is written, so large terms that cancel hide
nothing. Only designs at the very edge of a limit need this, so it is compiled on first use.
"""

from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints, Matrix
from mdco.compiler.derivatives import Derivatives
from mdco.compiler.program import Program
from mdco.compiler.rounding import NOISE, least_noise, rounding_error
from mdco.compiler.scales import adds_or_selects, least_of
from mdco.formulation import Formulation
from mdco.graph import Node
from mdco.problem import DEFAULT_TOLERANCE
from mdco.variables import Kind, Variables

# The scale is at most this many times the smallest term, which is thus never lost in the tolerance,
_MOST_TIMES_SMALLEST = 1e4
# yet keeps this share of the slopes' measure, below which no descent could converge.
_LEAST_SHARE = 1e-5
# Constants are often typed to 12 digits, and without a real variable nothing takes up the rest.
_ROUNDINGS_OF_DATA = 1000
# An integer counts as at most this, so that one more of it is never forgiven.
_LARGEST_COUNT = 1e3
# An excess adds this many times itself to the scale, so that a gross violation reads as usual.
_OWN_WEIGHT = 10
# So many families are quicker to judge together.
_MOST_APART = 24


class BackwardError:
    """For the rows `lesser <= greater`. Each family is compiled only once it is at its limit."""

    def __init__(self, lesser: Node, greater: Node, formulation: Formulation):
        self._sides = lesser, greater
        self._formulation = formulation
        parts = [side.args for side in self._sides if side.op == "concat"]
        sizes = [part.size for part in max(parts, key=len, default=())]
        self._offsets = np.cumsum([0, *(sizes if 0 < len(sizes) <= _MOST_APART else [lesser.size])])
        self._families: dict[int, _Family] = {}

    def scales(self, features: Floats, excess: Floats, wanted: Bools, enough: float) -> Floats:
        """For a batch; `inf` where not `wanted`. A row within `enough` of a smaller scale, which
        is quicker to find, may get that one.
        """
        scales = np.full(excess.shape, np.inf)
        for place in set(self._offsets.searchsorted(wanted.nonzero()[1], "right").tolist()):
            first, end = self._offsets[place - 1 : place + 1].tolist()
            if first not in self._families:
                rows = np.arange(first, end)
                lesser, greater = (graph.as_node(graph.gather(s, rows)) for s in self._sides)
                self._families[first] = _Family(lesser, greater, rows, self._formulation)
            designs = wanted[:, first:end].any(axis=1) if len(wanted) > 1 else slice(None)
            part = designs, slice(first, end)
            scales[part] = self._families[first].scales(
                features[designs], excess[part], wanted[part], enough
            )
        return scales


class _Family:
    """Results of structures and simulators count as real values."""

    def __init__(self, lesser: Node, greater: Node, rows: Ints, formulation: Formulation):
        self._is_equality = formulation.is_equality[rows]
        self._variables = variables = formulation.variables
        starts = np.cumsum([0, *(layout.size for layout in formulation.declarations)])[:-1]
        self._starts = np.unique(starts[starts < len(variables)])
        self._declarations = self._starts.searchsorted(np.arange(len(variables)), "right") - 1
        self._excess, self._results = _with_results_as_features(
            graph.as_node(lesser - greater), variables.feature_count
        )
        self._count = variables.feature_count + sum(result.size for result in self._results)
        lower, upper = variables.feature_bounds
        self._reach = self._padded(np.maximum(np.abs(lower), np.abs(upper)), np.inf)
        is_real = np.pad(variables.is_real, (0, len(lower) - len(variables)))
        self._is_real = self._padded(is_real, True)
        self._is_whole = self._padded(variables.kinds == Kind.INTEGER, False)
        self._is_size = self._padded(~_switches(variables) & ~is_real, False)
        simulated = [np.full(result.size, _is_simulator(result)) for result in self._results]
        self._is_simulated = np.concatenate([np.zeros(variables.feature_count, bool), *simulated])

    @np.errstate(all="ignore")
    def scales(self, features: Floats, excess: Floats, wanted: Bools, enough: float) -> Floats:
        results = self._result_values.over(features) if self._results else []
        values = np.concatenate([features, *results], axis=1)
        noises = self._noises(values, results)
        rounding, noise = self._errors.unguarded(np.concatenate([values, noises], axis=1))
        noise = np.where(rounding == 0, 0.0, noise)
        scales = _finite_or_zero(np.fmax(_forgiving(rounding, excess), noise)) / DEFAULT_TOLERANCE
        is_open = wanted & ~(np.abs(excess) <= enough * scales)
        for design in set(is_open.nonzero()[0].tolist()):
            rows = is_open[design].nonzero()[0]
            part = design, rows
            by_slopes = self._by_slopes(values[design], rows, excess[part], rounding[part])
            scales[part] = np.fmax(scales[part], by_slopes)
        return np.where(wanted, scales + _OWN_WEIGHT * np.abs(excess), np.inf)

    def _by_slopes(self, values: Floats, rows: Ints, excess: Floats, rounding: Floats) -> Floats:
        count = len(rows)
        slopes = abs(
            self._derivatives.jacobian(values, count, np.arange(count), rows, np.ones(count))
        )
        entries = slopes if isinstance(slopes, np.ndarray) else slopes.data
        entries[~np.isfinite(entries)] = 0.0
        sizes = _finite_or_zero(np.abs(values))
        of_reals = slopes @ (sizes * self._is_real)
        most = _MOST_TIMES_SMALLEST * self._smallest_terms[rows]
        # Beside a real variable, the others are exact: a solver would move it into any slack.
        scales, has_reals = of_reals, slopes @ self._is_real.astype(float) > 0
        if not has_reals.all():
            of_others = self._without_reals(slopes, sizes, excess, rounding, most)
            scales = np.where(has_reals, of_reals, of_others)
        scales = np.maximum(np.minimum(scales, most), _LEAST_SHARE * of_reals)
        if np.count_nonzero(self._is_simulated):
            # A simulator's residual has no terms to be judged by, so it counts in its own unit.
            is_alone = (slopes > 0) @ np.ones(self._count) == 1
            is_residual = is_alone & (np.abs(np.abs(excess) - of_reals) <= 4 * rounding)
            unit = slopes @ self._is_simulated.astype(float)
            scales = np.maximum(scales, unit * (is_residual & self._is_equality[rows]))
        return scales

    def _without_reals(
        self, slopes: Matrix, sizes: Floats, excess: Floats, rounding: Floats, most: Floats
    ) -> Floats:
        sizes = np.where(self._is_whole, np.minimum(sizes, _LARGEST_COUNT), sizes)
        scales = slopes @ (sizes * self._is_size)
        # Whole numbers alone may miss only where a looser tolerance was asked for.
        are_whole = slopes @ (~self._is_whole).astype(float) == 0
        refusing = np.abs(excess) / (2 * DEFAULT_TOLERANCE)
        scales = np.where(are_whole, np.minimum(scales, refusing), scales)
        of_data = np.minimum(_ROUNDINGS_OF_DATA * rounding, DEFAULT_TOLERANCE * most)
        return scales + _forgiving(of_data, excess) / DEFAULT_TOLERANCE

    def _noises(self, values: Floats, results: list[Floats]) -> Floats:
        """Below these, values are as good as 0: beside their bounds, or the like values."""
        sizes = np.abs(values)
        if count := len(self._variables):
            largest = np.maximum.reduceat(sizes[:, :count], self._starts, axis=1)
            peers, reach = largest.take(self._declarations, 1), self._reach[:count]
            # A bound is often far looser than any value, so beyond 1 it is not believed.
            usual = np.where(reach < np.inf, np.minimum(reach, np.maximum(peers, 1.0)), peers)
            np.copyto(sizes[:, :count], usual, where=self._is_real[:count])
        if results:
            alike = [np.fmax.reduce(np.abs(each), 1, keepdims=True) + 0 * each for each in results]
            own = np.s_[self._variables.feature_count :]
            # A simulator's outputs have unlike units, so none says what is small for another.
            np.copyto(sizes[:, own], np.hstack(alike), where=~self._is_simulated[own])
        return NOISE * sizes

    def _padded(self, values: np.ndarray, rest: float) -> np.ndarray:
        return np.pad(values, (0, self._count - len(values)), constant_values=rest)

    @cached_property
    def _result_values(self) -> Program:
        return Program(self._results)

    @cached_property
    def _errors(self) -> Program:
        """It reads the values, and after them their noises."""
        rounding = rounding_error(self._excess, self._is_whole)
        noise = least_noise(self._excess, lambda node: graph.features(node.data + self._count))
        return Program([graph.spread(error, self._excess.size) for error in (rounding, noise)])

    @cached_property
    def _derivatives(self) -> Derivatives:
        return Derivatives(self._excess, self._count)

    @cached_property
    def _smallest_terms(self) -> Floats:
        """The least that any constant or linear term of each row reaches within the bounds."""
        sizes: dict[Node, Floats] = {}
        for node in graph.ordered([self._excess]):
            if node.op in ("const", "features"):
                size = np.abs(node.data) if node.op == "const" else self._reach[node.data]
            elif adds_or_selects(node):
                size = least_of(node, [sizes[arg] for arg in node.operands])
            elif node.op == "mul" or (node.op == "div" and node.args[1].op == "const"):
                size = node.operation(*(sizes[arg] for arg in node.args))
            else:
                size = np.full(node.size, np.inf)
            sizes[node] = np.where(size > 0, size, np.inf)
        return sizes[self._excess]


def _forgiving(error: Floats, excess: Floats) -> Floats:
    """The error where it explains the excess. Elsewhere a looser tolerance must not magnify it."""
    return np.where(np.abs(excess) <= error, error, 0.0)


def _finite_or_zero(sizes: Floats) -> Floats:
    return np.where(sizes < np.inf, sizes, 0.0)


def _is_simulator(result: Node) -> bool:
    return result.op == "call" and result.data.kind != "structure"


def _switches(variables: Variables) -> Bools:
    """The features that turn terms on and off: they have two values, and one is 0."""
    lower, upper = variables.feature_bounds
    counts = np.resize(variables.level_counts, len(lower))
    for choice in variables.choices.values():
        counts[choice.columns] = [len(np.unique(field)) for field in choice.table.T]
    return np.asarray(((lower == 0) | (upper == 0)) & (counts <= 2))


def _with_results_as_features(root: Node, feature_count: int) -> tuple[Node, list[Node]]:
    """A graph of algebra alone, and the results that it reads after the features."""
    copies: dict[Node, Node] = {}
    results: list[Node] = []
    end = feature_count
    for node in graph.ordered([root], lambda node: node.op not in ("whole", "call")):
        if node.op in ("whole", "call"):
            copies[node] = graph.features(np.arange(end, end + node.size))
            results.append(node)
            end += node.size
        elif node.op == "features":
            copies[node] = graph.features(node.data % feature_count)
        else:
            copies[node] = Node(node.op, tuple(copies[a] for a in node.args), node.size, node.data)
    return copies[root], results
