"""The search for a model with simulators, whose batches take long enough to be cut short."""

from collections.abc import Callable

import numpy as np

from mdco.arrays import Floats
from mdco.problem import Problem
from mdco.search.points import Batch
from mdco.search.search import Limits, Search, Stop
from mdco.simulators.halting import Halt
from mdco.simulators.session import Session


class SimulatedSearch(Search):
    """The time limit, Ctrl-C or a fault ends the calls under way; the designs done still count."""

    def __init__(
        self,
        session: Session,
        problem: Problem,
        limits: Limits,
        start: Floats | None = None,
        watch: Callable[[Search], None] | None = None,
        log: dict[bytes, Floats] | None = None,
    ):
        """`log` gains each design that is evaluated."""
        super().__init__(problem, limits, start, watch)
        self._session = session
        self._log = log
        session.halt = Halt(self.seconds_left)

    def run(self, solve: Callable[[Search], None]) -> str:
        self._session.may_give_up = self.best is None
        try:
            stop = super().run(solve)
        finally:
            self._session.may_give_up = False
        return self._session.cut_short or stop

    # A user's solver may evaluate on a thread of its own.
    def evaluate(self, designs: Floats) -> Batch:
        with self._session.answering():
            return super().evaluate(designs)

    def _record(self, designs: Floats, packed: Floats) -> None:
        defined = np.isfinite(packed[:, 1])
        if defined.any():
            self._session.may_give_up = False
        if reason := self._session.cut_short:
            designs, packed = designs[defined], packed[defined]
        if self._log is not None:
            self._log |= {design.tobytes(): design for design in designs}
        super()._record(designs, packed)
        if reason:
            raise Stop(reason)
