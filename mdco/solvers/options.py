"""Checking a solver's options, which come as text from the command line or as Python values."""

import math
import reprlib
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields, replace
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from mdco.errors import ModelError, did_you_mean
from mdco.solvers.interface import Numbers, Solver

_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Setting:
    """One named value that a user may set, with its type and range."""

    name: str
    kind: Any
    default: Any = None
    meaning: str = ""
    at_least: float | None = None
    at_most: float | None = None
    optional: bool = False  # whether None is a value

    @property
    def python_only(self) -> bool:
        return (
            self.kind not in (bool, int, float, str, Numbers)
            and get_origin(self.kind) is not Literal
        )

    @property
    def valid_values(self) -> str:
        """What it takes, in words."""
        if self.python_only:
            return "a Python object"
        if get_origin(self.kind) is Literal:
            return "one of " + ", ".join(map(str, get_args(self.kind)))
        words = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
        words[Numbers] = "a list of numbers, with commas, each"
        noun, low, high = words[self.kind], self.at_least, self.at_most
        if low is None:
            return noun if high is None else f"{noun} of at most {high:g}"
        return f"{noun} of at least {low:g}" if high is None else f"{noun} from {low:g} to {high:g}"

    def checked(self, value: Any) -> Any:
        """The value with the right type, or a `ModelError`."""
        if self.optional and (value is None or (isinstance(value, str) and value == "none")):
            return None
        try:
            return self._converted(value.item() if isinstance(value, np.generic) else value)
        except (KeyError, ValueError, ArithmeticError):
            message = f"{self.name} must be {self.valid_values}, but it is {reprlib.repr(value)}"
            hint = "it can be set only from Python" if self.python_only else None
            raise ModelError(message, hint=hint) from None

    def _converted(self, value: Any) -> Any:
        if self.kind is bool:
            return _TRUTHS[str(value).casefold()]
        if self.kind in (int, float):
            return self._number(value)
        if self.kind is Numbers:
            return self._numbers(value)
        if get_origin(self.kind) is Literal:
            return {str(word): word for word in get_args(self.kind)}[str(value)]
        if isinstance(value, str) != (self.kind is str):
            raise ValueError(value)
        return value

    def _numbers(self, value: Any) -> Numbers:
        if isinstance(value, str):
            ratios = (item.partition("/") for item in value.split(","))
            value = [float(top) / float(bottom if bar else 1) for top, bar, bottom in ratios]
        if not (items := np.ravel(np.array(value, dtype=object)).tolist()):
            raise ValueError(value)
        return Numbers(map(replace(self, kind=float)._number, items))

    def _number(self, value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise ValueError(value)
        number = float(value)
        low = -math.inf if self.at_least is None else self.at_least
        high = math.inf if self.at_most is None else self.at_most
        if not (math.isfinite(number) and low <= number <= high) or number != self.kind(number):
            raise ValueError(value)
        return value if type(value) is self.kind else self.kind(number)


def settings_of(solver: Solver) -> list[Setting]:
    """The solver's options, from the fields of its options record."""
    types = get_type_hints(solver.options)
    settings = []
    for item in fields(solver.options):
        kind = types[item.name]
        members = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
        others = [member for member in members if member is not NoneType]
        at_least, at_most = item.metadata.get("range", (None, None))
        settings.append(
            Setting(
                item.name,
                others[0] if len(others) == 1 else kind,
                None if item.default is MISSING else item.default,
                item.metadata.get("meaning", ""),
                at_least,
                at_most,
                optional=NoneType in members,
            )
        )
    return settings


def make_options(solver: Solver, given: Mapping[str, object]) -> Any:
    """The solver's options record, with the given values in place of the defaults."""
    if not isinstance(given, Mapping):
        raise ModelError(f"options must map names to values, but it is {reprlib.repr(given)}")
    settings = {setting.name: setting for setting in settings_of(solver)} if given else {}
    values = {}
    for key, value in given.items():
        name = str(key).replace("-", "_")
        if name not in settings:
            listing = f"Its options are {', '.join(settings)}" if settings else "it has no options"
            hint = " ".join(filter(None, [did_you_mean(name, settings), listing]))
            raise ModelError(f"solver '{solver.name}' has no option '{key}'", hint=hint)
        values[name] = settings[name].checked(value)
    return solver.options(**values)
