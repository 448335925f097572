"""Which beams may be taut. Such a beam bends mainly close to its ends and its point loads."""

from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Bools, Floats, Ints
from mdco.mechanics.spans import Spans

# One polynomial serves up to these N L^2/EI: for the forces in a beam, and for its stiffness.
_TAUT = 40.0
_TAUT_AT_BUCKLING = 400.0
_CLAMPED_BUCKLING = 4 * np.pi**2
_MOST_DOUBTFUL = 24


class TautBeams:
    """Judged from the first-order forces at the trial designs."""

    def __init__(self, first_order: Spans):
        self._spans, self._analysis = first_order, first_order.analysis
        self._beams = np.flatnonzero(self._analysis.structure.is_beam)

    def under(self, case: int) -> Ints:
        return self._beyond(np.array([[_TAUT]]), case, True)

    def at_buckling(self, case: int) -> Ints:
        """A structure buckles no later than any of its beams would with both ends clamped."""
        (least, greatest), flexibilities = self._seen[0][..., case], self._seen[1]
        thrusts = np.fmax.reduce(-greatest * flexibilities, axis=1, keepdims=True, initial=0.0)
        limits = _TAUT_AT_BUCKLING / _CLAMPED_BUCKLING * thrusts
        limits[np.isnan(greatest).all(axis=1)] = np.inf
        # Between two hinges, a beam that is in tension throughout stays straight.
        is_clamped = self._analysis.structure.is_clamped[self._beams].any(axis=1)
        return self._beyond(limits, case, is_clamped | (least < 0).any(axis=0))

    def _beyond(self, limits: Floats, case: int, can_bend: Bools | bool) -> Ints:
        """The beams whose N L^2/EI may pass the limit: one in all, or one a trial design."""
        pulls, flexibilities = self._seen[0][1, ..., case] * can_bend, self._seen[1]
        is_taut = np.asarray((pulls * flexibilities > limits).any(axis=0))
        # A search may join the force, the section and the limit of different trial designs.
        highest = np.prod(np.fmax.reduce([pulls, flexibilities], axis=1, initial=0.0), axis=0)
        doubtful = np.argsort(-highest, kind="stable")[:_MOST_DOUBTFUL]
        is_taut[doubtful] |= highest[doubtful] > limits.min()
        return self._beams[is_taut]

    @cached_property
    def _seen(self) -> tuple[Floats, Floats]:
        """N as (least and greatest, designs, beams, cases), and L^2/EI as (designs, beams)."""
        analysis, beams, axial = self._analysis, self._beams, self._spans.axial
        if not len(beams):
            return np.zeros((2, 1, 0, analysis.cases)), np.zeros((1, 0))
        stiffnesses = [plane.stiffnesses(beams) for plane in analysis.deformations.planes]
        weaker = graph.apply("min", stiffnesses[0], stiffnesses[-1])
        terms = [1.0 / (weaker * graph.gather(analysis.geometry.lengths, beams))]
        terms += [analysis.of(forces, beams) for forces in (axial.least, axial.greatest)]
        seen = np.array(list(analysis.geometry.analysed_trials(graph.as_node(graph.concat(terms)))))
        flexibilities, forces = np.hsplit(np.where(np.isfinite(seen), seen, np.nan), [len(beams)])
        return forces.reshape(-1, 2, len(beams), analysis.cases).swapaxes(0, 1), flexibilities
