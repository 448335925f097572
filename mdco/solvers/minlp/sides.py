"""The search among the sides of `or`: disjunctive branch and bound (Beaumont 1990), on the whole
model and in large neighbourhoods of good designs (Shaw 1998).

A node leaves out every `or` that it has not decided, descends, and branches on the sides of the one
that is most violated. The descents' optima are local, so it finds designs and proves nothing.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from heapq import heappop, heappush
from itertools import count, islice

import numpy as np

from mdco.arrays import Bools, Floats, Ints
from mdco.graph.junctions import Nearest
from mdco.reformulations.chosen_sides import SideBounds, chosen_sides
from mdco.reformulations.extended import Extension
from mdco.search.points import Incumbent, standing
from mdco.solvers.minlp.local import LocalSearch
from mdco.solvers.minlp.side_flips import flips
from mdco.solvers.nlp.bounds import Bounds
from mdco.solvers.nlp.counted_problem import CountedProblem
from mdco.solvers.nlp.sqp import SQP
from mdco.solvers.nlp.stopping import StoppingRule


@dataclass(frozen=True)
class Tuning:
    # A node starts near its optimum, and only has to be ranked.
    node: StoppingRule = StoppingRule(accuracy=1e-5, iterations=40, tolerance=1e-5)
    open_violation: float = 1e-3  # a descent that ends with more has found no feasible point
    holding: float = 1e-4  # a side that misses by less holds, as far as a node can tell
    binding: float = 1e-3  # a side with less to spare stands in the objective's way
    nodes_a_move: int = 12  # keeps a turn short, once its plunge has ended
    flips: float = 0.3  # of the moves, while there are some to try;
    flips_with_jumps: float = 0.8  # more where a relaxed optimum may pay charges, and is no bound
    whole_tree: float = 0.3  # of the moves: its bounds are weak where the `or`s are many
    forced: float = 0.6  # of neighbourhoods begin with a switch, which a bound may not foresee
    one_more: float = 0.6  # the chance to stop at each count of forced switches
    freed_shares: tuple[float, ...] = (0.1, 0.3, 0.6, 1.0)  # of the other binding `or`s
    most_freed: int = 12  # on average: more are beyond so small a tree
    many_violated: int = 16  # beyond, a plunge decides
    decided_one_in: int = 4  # a quarter of them at once, and so stays short
    draws: int = 20  # for a start at which a side is defined


TUNING = Tuning()


@dataclass(order=True)
class _Branch:
    bound: float
    serial: int
    is_on: Bools = field(compare=False)  # for each side of an `or`
    start: Floats = field(compare=False)
    parent: SQP | None = field(compare=False)


@dataclass
class _Tree:
    held: Bools  # the variables that stay as they are
    plunge: _Branch | None
    waiting: list[_Branch] = field(default_factory=list)


class SideSearch:
    """`local` turns its relaxed points into designs, and `draw` gives random designs."""

    def __init__(
        self,
        local: LocalSearch,
        extension: Extension,
        random: np.random.Generator,
        draw: Callable[[int], Floats],
    ):
        counted = local.counted
        assert counted.problem.junctions
        self._junctions = counted.problem.junctions
        self._counted = counted
        self._wide = CountedProblem(counted.search, (counted, extension))
        self._switches = extension.added
        self._side_bounds = SideBounds(counted.problem)
        self._random = random
        self._local = local
        self._draw = draw
        self._is_choice = np.isin(np.arange(len(counted.variables)), [*counted.variables.choices])
        self._serials = count()
        self._whole: _Tree | None = None
        self._flipped = b""  # the sides whose flips are being tried
        self._flips: Iterator[Bools] = iter(())

    @classmethod
    def of(
        cls, local: LocalSearch, random: np.random.Generator, draw: Callable[[int], Floats]
    ) -> "SideSearch | None":
        """None for a model without `or`."""
        extension = chosen_sides(local.counted.problem)
        return cls(local, extension, random, draw) if extension else None

    def begin(self, design: Floats) -> Incumbent | None:
        """Starts the tree of the whole model."""
        nothing = np.zeros(len(self._junctions.groups), dtype=bool)
        start = self._counted.analyse_design(design).features
        self._whole = self._planted(start, nothing, self._is_choice)
        return self._grow(self._whole)

    def move(self, design: Floats) -> Incumbent | None:
        """Flips sides of the best design, or grows that tree, or a small one around a design."""
        random, whole = self._random, self._whole
        share = TUNING.flips_with_jumps if self._counted.traits.has_jumps else TUNING.flips
        if random.random() < share and (found := self._flip()):
            return found
        if whole and whole.waiting and random.random() < TUNING.whole_tree:
            return self._grow(whole)
        point = self._counted.analyse_design(design)
        held = self._is_choice if random.random() < 0.5 else ~self._counted.variables.is_real
        is_on = self._loosened(self._nearest(point.features))
        return self._grow(self._planted(point.features, is_on, held))

    def refit(self, design: Floats) -> Incumbent | None:
        """After a discrete change, which may need other sides: frees those that miss, and some."""
        features = self._counted.analyse_design(design).features
        nearest = self._nearest(features)
        holds = nearest.is_taken & (np.abs(nearest.side_misses) <= TUNING.holding)
        kept = holds[self._junctions.alternatives]
        kept[self._random.permutation(np.flatnonzero(kept))[: TUNING.most_freed]] = False
        is_on = self._reachable(kept)
        return self._grow(self._planted(features, is_on, ~self._counted.variables.is_real))

    def _flip(self) -> Incumbent | None:
        """Tries the next few changes of the best design's sides, with all the others kept."""
        best = self._counted.search.best
        assert best
        features = self._counted.analyse_design(best.design).features
        nearest, held = self._nearest(features), ~self._counted.variables.is_real
        key = nearest.is_taken.tobytes() + features[: len(held)][held].tobytes()
        if key != self._flipped:
            self._flipped, self._flips = key, flips(self._junctions, nearest, self._random)
        for is_on in islice(self._flips, TUNING.nodes_a_move):
            if found := self._grow(self._planted(features, self._reachable(is_on), held)):
                return found
        return None

    def _loosened(self, nearest: Nearest) -> Bools:
        """Some of the binding sides, and now and then another side in the place of one."""
        random, groups = self._random, self._junctions.groups
        alternatives = self._junctions.alternatives
        is_taken = nearest.is_taken[alternatives]
        is_binding = is_taken & (nearest.side_misses[alternatives] > -TUNING.binding)
        share = min(
            random.choice(TUNING.freed_shares), TUNING.most_freed / max(1, is_binding.sum())
        )
        is_on = is_binding & (random.random(len(groups)) >= share)
        if random.random() < TUNING.forced:
            pool = np.flatnonzero(
                is_binding if is_binding.any() and random.random() < 0.5 else is_taken
            )
            for side in random.permutation(pool)[: random.geometric(TUNING.one_more)]:
                rivals = np.flatnonzero(groups == groups[side])
                is_on[rivals] = rivals == random.choice(rivals[rivals != side])
        return self._reachable(is_on)

    def _reachable(self, is_on: Bools) -> Bools:
        """A side counts only within those around it."""
        for _ in range(self._junctions.depth):
            is_on = is_on & self._is_reached(is_on)[self._junctions.groups]
        return is_on

    def _planted(self, start: Floats, is_on: Bools, held: Bools) -> _Tree:
        return _Tree(held, _Branch(-np.inf, next(self._serials), is_on, start, None))

    def _grow(self, tree: _Tree) -> Incumbent | None:
        """The best design that its leaves gave, if any. A plunge is always finished."""
        found, nodes = [], TUNING.nodes_a_move
        while tree.plunge or (tree.waiting and nodes > 0):
            branch, tree.plunge = tree.plunge or heappop(tree.waiting), None
            cutoff = self._counted.cutoff
            if branch.bound >= cutoff:
                continue
            nodes -= 1
            descent = self._descent(branch, tree.held)
            point = descent.run(replace(TUNING.node, cutoff=cutoff))
            if point.violation > TUNING.open_violation or point.objective >= cutoff:
                continue
            features = np.delete(point.features, self._switches)
            nearest = self._nearest(features)
            children = [
                _Branch(point.objective, next(self._serials), is_on, features, descent)
                for is_on in self._children(branch.is_on, nearest)
            ]
            if not children:
                found.append(self._finished(features, nearest))
            tree.plunge = children[0] if children else None
            for child in children[1:]:
                heappush(tree.waiting, child)
        return min(found, key=standing, default=None)

    def _finished(self, features: Floats, nearest: Nearest) -> Incumbent:
        variables, box = self._counted.search.variables, self._counted.variables
        is_taken = nearest.is_taken[self._junctions.alternatives]
        ends = self._side_bounds.narrow(box.lower, box.upper, is_taken)
        relaxed = np.clip(features[: len(box)], *ends)[: len(variables)]
        design = variables.snap(relaxed)
        is_whole = np.allclose(design, relaxed, rtol=TUNING.holding, atol=0)
        return self._local.polish(design) if is_whole else self._local.relax_and_round(design)

    def _descent(self, branch: _Branch, held: Bools) -> SQP:
        wide, first = self._wide, self._switches.start
        features = np.insert(branch.start, first, branch.is_on)
        is_held = np.append(held, np.ones(len(branch.is_on), dtype=bool))
        box = Bounds(wide.variables.lower, wide.variables.upper).holding(is_held, features)
        bounds = Bounds(*self._side_bounds.narrow(box.lower, box.upper, branch.is_on))

        def inside(features: Floats) -> Floats:
            features[: len(is_held)] = np.clip(features[: len(is_held)], bounds.lower, bounds.upper)
            return features

        start = wide.analyse(inside(features))
        if start.defined and branch.parent:
            return branch.parent.continued(bounds, features)
        for _ in range(0 if start.defined else TUNING.draws):
            design = self._draw(1)[0]
            design = np.where(held[: len(design)], features[: len(design)], design)
            drawn = self._counted.analyse_design(design).features
            if (start := wide.analyse(inside(np.insert(drawn, first, branch.is_on)))).defined:
                break
        return SQP(wide, start, bounds, self._local.logarithmic)

    def _children(self, is_on: Bools, nearest: Nearest) -> list[Bools]:
        """One for each side of the most violated `or`, the nearest first. None if all hold."""
        groups, misses = self._junctions.groups, nearest.side_misses[self._junctions.alternatives]
        order = np.lexsort((self._random.random(len(groups)), misses.round(9), groups))
        best: Ints = order[np.unique(groups[order], return_index=True)[1]]
        is_open = self._is_reached(is_on) & (np.bincount(groups, is_on) == 0)
        violated = np.flatnonzero(is_open & (misses[best] > TUNING.holding))
        if not len(violated):
            return []
        violated = violated[np.argsort(misses[best[violated]], kind="stable")]
        additions = [[side] for side in order[groups[order] == violated[-1]]]
        if len(violated) > TUNING.many_violated:
            additions.insert(0, list(best[violated[: len(violated) // TUNING.decided_one_in]]))
        return [is_on | np.isin(np.arange(len(groups)), sides) for sides in additions]

    def _is_reached(self, is_on: Bools) -> Bools:
        """Which `or`s are in a side that must hold."""
        rows = np.ones(len(self._junctions.joined), dtype=bool)
        return np.append(rows, is_on)[self._junctions.parents]

    def _nearest(self, features: Floats) -> Nearest:
        """At a point that the search has counted."""
        self._counted.clock.spend(2 * self._counted.costs.extended_analysis)
        _, excess, scale = self._counted.problem.opened.respond(features[None])
        return self._junctions.nearest(excess[0], scale[0])
