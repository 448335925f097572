"""Holds BLAS to one thread. On matrices as small as ours, threads only wait for each other."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def on_one_thread(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Costs a few microseconds a call, where threadpoolctl's own `limit` costs tens."""

    @wraps(function)
    def limited(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        threaded = [(each, n) for each in _libraries() if (n := each.get_num_threads()) != 1]
        try:
            for library, _ in threaded:
                library.set_num_threads(1)
            return function(*args, **kwargs)
        finally:
            for library, count in threaded:
                library.set_num_threads(count)

    return limited


@cache
def _libraries() -> list[Any]:
    # SciPy brings a BLAS of its own, which is seen only once it is loaded.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers
