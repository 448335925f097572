"""Which beams may be taut. Such a beam bends mainly close to its ends and its point loads."""

from functools import cached_property

import numpy as np

from mdco import graph
from mdco.arrays import Floats, Ints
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
        return self._beams[(self._ratios[1, :, :, case] > _TAUT).any(axis=0)]

    def at_buckling(self, case: int) -> Ints:
        """A structure buckles no later than any of its beams would with both ends clamped."""
        least, greatest = self._ratios[..., case]
        thrusts = np.fmax.reduce(-greatest, axis=1, keepdims=True, initial=0.0)
        limits = _TAUT_AT_BUCKLING / _CLAMPED_BUCKLING * thrusts
        limits[np.isnan(greatest).all(axis=1)] = np.inf
        # Between two hinges, a beam that is in tension throughout stays straight.
        can_bend = self._analysis.structure.is_clamped[self._beams].any(axis=1) | (least < 0)
        pulls = np.where(can_bend & (greatest > 0), greatest, 0.0)
        is_taut = (pulls > limits).any(axis=0)
        # A search may join the slender tie of one trial design to the stout struts of another.
        highest = pulls.max(axis=0)
        doubtful = np.argsort(-highest, kind="stable")[:_MOST_DOUBTFUL]
        is_taut[doubtful] |= highest[doubtful] > limits.min()
        return self._beams[is_taut]

    @cached_property
    def _ratios(self) -> Floats:
        """N L^2/EI in the weaker plane, as (least and greatest N, designs, beams, cases)."""
        analysis, beams, axial = self._analysis, self._beams, self._spans.axial
        if not len(beams):
            return np.zeros((2, 1, 0, analysis.cases))
        stiffnesses = [plane.stiffnesses(beams) for plane in analysis.deformations.planes]
        weaker = graph.apply("min", stiffnesses[0], stiffnesses[-1])
        scales = analysis.loading.each_case(weaker * graph.gather(analysis.geometry.lengths, beams))
        ratios = [analysis.of(forces, beams) / scales for forces in (axial.least, axial.greatest)]
        trials = analysis.geometry.analysed_trials(graph.as_node(graph.concat(ratios)))
        seen = np.reshape(list(trials), (-1, 2, len(beams), analysis.cases)).swapaxes(0, 1)
        return np.where(np.isfinite(seen), seen, np.nan)
