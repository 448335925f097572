"""A small language and its solvers for mixed discrete-continuous design optimisation."""

from importlib import import_module

from mdco import report  # noqa: F401 (it registers its views)

# Not from `typing`: until this file has loaded, the command line cannot catch Ctrl-C.
TYPE_CHECKING = False

__version__ = "0.1.0"

__all__ = [
    "Evaluation",
    "Model",
    "ModelError",
    "Progress",
    "Result",
    "Search",
    "Solver",
    "Sweep",
    "compile",
    "load",
    "load_result",
    "option",
]

if TYPE_CHECKING:
    from mdco.errors import ModelError
    from mdco.model import Model, compile, load
    from mdco.results.loading import load_result
    from mdco.results.result import Evaluation, Result
    from mdco.results.sweep import Sweep
    from mdco.search.progress import Progress
    from mdco.search.search import Search
    from mdco.solvers.interface import Solver, option
else:
    # Each name is imported on first use, so that `mdco --help` does not wait for NumPy.
    _HOMES = {
        "Evaluation": "results.result",
        "Model": "model",
        "ModelError": "errors",
        "Progress": "search.progress",
        "Result": "results.result",
        "Search": "search.search",
        "Solver": "solvers.interface",
        "Sweep": "results.sweep",
        "compile": "model",
        "load": "model",
        "load_result": "results.loading",
        "option": "solvers.interface",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'mdco' has no attribute '{name}'")
        globals()[name] = value = getattr(import_module(f"mdco.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return __all__
