"""The hook through which models and results draw themselves without knowing the report."""

from collections.abc import Callable
from importlib import import_module

_HOMES: dict[str, str] = {}


def register(**homes: str) -> None:
    """Each view as `module:function`, so that matplotlib loads only when something is drawn."""
    _HOMES.update(homes)


def view(name: str) -> Callable:
    module, function = _HOMES[name].split(":")
    return getattr(import_module(module), function)
