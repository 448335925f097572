"""How large a model may grow while it compiles. Each limit is far above real use."""

from mdco.errors import ModelError

MAX_ITEMS = 5_000_000  # in one list, index set or domain, and variables in all
MAX_LANES = 60_000_000  # operations in all, each counted once for every index that it runs over
MAX_FUNCTION_STEPS = 200_000  # operations in the bodies of all function calls
MAX_TUPLE_PARTS = 1_000


def check_items(count: float) -> None:
    """Refuses a list that is too long. The evaluator adds the location."""
    if count > MAX_ITEMS:
        raise ModelError(
            f"this has {count:,.0f} items, and the limit is {MAX_ITEMS:,}"
            if count < 1e18
            else f"this has far more items than the limit of {MAX_ITEMS:,}",
            hint="use a shorter range or a coarser step",
        )
