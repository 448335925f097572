"""How large a model may grow while it compiles. Each limit is far above real use."""

from collections.abc import Iterator
from contextlib import contextmanager

from mdco.errors import ModelError

MAX_ITEMS = 5_000_000  # in one list, index set or domain, and variables in all
MAX_LANES = 60_000_000  # operations in all, each counted once for every index that it runs over
MAX_FUNCTION_STEPS = 200_000  # operations in the bodies of all function calls
STEPS_A_CALL = 100  # that limit grows with the calls that are evaluated one at a time, by so many
MAX_GROWN_STEPS = 2_000_000
MAX_CALL_STEPS = 40_000  # the same for one call, with the calls that it makes
MAX_DOMAINS = 50_000  # different domains in a declaration, or stepped ranges in an expression
MAX_TUPLE_PARTS = 1_000
MAX_IMPORT_DEPTH = 20  # files in a chain of imports, the model apart


class LimitError(ModelError):
    """The model is too large as it is written."""


def check_items(count: float) -> None:
    """Refuses a list that is too long. The evaluator adds the location."""
    if count > MAX_ITEMS:
        raise LimitError(
            f"this has {count:,.0f} items, and the limit is {MAX_ITEMS:,}"
            if count < 1e18
            else f"this has far more items than the limit of {MAX_ITEMS:,}",
            hint="use a shorter range or a coarser step",
        )


def check_domains(count: int, noun: str) -> None:
    """Refuses too many of the lists that must be made one at a time."""
    if count > MAX_DOMAINS:
        raise ModelError(
            f"this has {count:,} different {noun}, and the limit is {MAX_DOMAINS:,}",
            hint="share one among the indices, and scale or shift it with a 'let'",
        )


def checked_tuple(value: tuple[object, ...]) -> tuple[object, ...]:
    parts = list(value)
    for part in parts:
        if isinstance(part, tuple):
            parts += part
        if len(parts) > MAX_TUPLE_PARTS:
            message = f"a tuple may have at most {MAX_TUPLE_PARTS:,} parts"
            raise ModelError(message, hint="use a list")
    return value


def _too_many_steps(limit: int) -> ModelError:
    hint = "name a repeated call's result with 'let' and use that"
    return ModelError(f"function calls expand to over {limit:,} operations", hint=hint)


class Budget:
    """Counts the work of compiling one model."""

    def __init__(self) -> None:
        self._lanes = 0
        self._steps = 0
        self._calls = 0
        self._refunds = 0.0  # as a share of the limits
        self._steps_before_call: int | None = None

    def spend(self, lanes: int) -> None:
        self._lanes += lanes
        if self._lanes > MAX_LANES:
            message = f"the model expands to over {MAX_LANES:,} operations"
            raise LimitError(message, hint="use smaller index sets")

    def step(self) -> None:
        """Counts one operation, if it is in the body of a function."""
        if self._steps_before_call is None:
            return
        self._steps += 1
        in_call = self._steps - self._steps_before_call
        if in_call > MAX_CALL_STEPS:
            raise _too_many_steps(MAX_CALL_STEPS)
        if self._steps > MAX_FUNCTION_STEPS:
            limit = min(max(STEPS_A_CALL * self._calls, MAX_FUNCTION_STEPS), MAX_GROWN_STEPS)
            if self._steps > limit:
                raise _too_many_steps(limit)

    @contextmanager
    def refunded(self) -> Iterator[None]:
        """For work that adds nothing to the model. It has an allowance of its own."""
        lanes, steps = self._lanes, self._steps
        try:
            yield
        finally:
            self._refund(lanes, steps)

    @contextmanager
    def refunded_on_failure(self) -> Iterator[None]:
        """For work that is done again in parts if it fails. It shares that allowance."""
        lanes, steps = self._lanes, self._steps
        try:
            yield
        except Exception:
            if self.can_refund:
                self._refund(lanes, steps)
            raise

    def _refund(self, lanes: int, steps: int) -> None:
        shares = (self._lanes - lanes) / MAX_LANES, (self._steps - steps) / MAX_FUNCTION_STEPS
        self._refunds += max(shares)
        self._lanes, self._steps = lanes, steps

    @property
    def can_refund(self) -> bool:
        return self._refunds < 1

    @contextmanager
    def calling(self) -> Iterator[None]:
        outer = self._steps_before_call
        self._calls += outer is None
        self._steps_before_call = self._steps if outer is None else outer
        try:
            yield
        finally:
            self._steps_before_call = outer
