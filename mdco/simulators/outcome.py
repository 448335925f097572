"""What goes into one call of a simulator, and what comes of it."""

import json
import math
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mdco.errors import did_you_mean

Arguments = dict[str, Any]

# Only the end of a long error output is kept, since the cause is usually there.
ERROR_OUTPUT_LIMIT = 4000


@dataclass(frozen=True)
class Failure:
    reason: str  # a phrase that follows "it", such as "exited with status 3"
    error_output: str = ""

    def __str__(self) -> str:
        """The reason, then the error output without the characters that would steer a terminal."""
        lines = ("".join(filter(str.isprintable, line)) for line in self.error_output.splitlines())
        return "\n  | ".join([self.reason, *lines])


Outcome = dict[str, float] | Failure


def key_of(arguments: Arguments) -> str:
    """The same text for equal arguments, whether a whole number is written 2 or 2.0."""
    return json.dumps(json.loads(json.dumps(arguments), parse_float=_plain_number), sort_keys=True)


def read_outputs(answer: object, outputs: Sequence[str], error_output: str = "") -> Outcome:
    """The declared outputs in a simulator's answer, each of which must be a finite number."""
    if not isinstance(answer, Mapping):
        reason = f"gave {reprlib.repr(answer)} in place of its outputs by name"
        return Failure(reason, error_output)
    numbers = {}
    for name in outputs:
        if name not in answer:
            near = did_you_mean(name, (str(given) for given in answer if given not in outputs))
            return Failure(f"gave no '{name}'" + (f" ({near})" if near else ""), error_output)
        numbers[name] = _number(answer[name])
        if not math.isfinite(numbers[name]):
            reason = f"gave {reprlib.repr(answer[name])} for '{name}', not a finite number"
            return Failure(reason, error_output)
    return numbers


def overdue(timeout: float, error_output: str = "") -> Failure:
    return Failure(f"ran past its timeout of {timeout:g} s", error_output)


def _plain_number(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() else number


def _number(value: Any) -> float:
    if isinstance(value, str | bytes | bool):
        return math.nan
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
