"""A small language and its solvers for mixed discrete-continuous design optimisation."""

from importlib import import_module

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
    "compile",
    "load",
    "load_result",
    "option",
]

if TYPE_CHECKING:
    from mdco.errors import ModelError
    from mdco.model import Model, compile, load
    from mdco.search.progress import Progress
    from mdco.search.result import Evaluation, Result
    from mdco.search.result_files import load_result
    from mdco.search.search import Search
    from mdco.solvers.interface import Solver, option
else:
    # Each name is imported on first use, so that `mdco --help` does not wait for NumPy.
    _HOMES = {
        "Evaluation": "search.result",
        "Model": "model",
        "ModelError": "errors",
        "Progress": "search.progress",
        "Result": "search.result",
        "Search": "search.search",
        "Solver": "solvers.interface",
        "compile": "model",
        "load": "model",
        "load_result": "search.result_files",
        "option": "solvers.interface",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'mdco' has no attribute '{name}'")
        globals()[name] = value = getattr(import_module(f"mdco.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return __all__
