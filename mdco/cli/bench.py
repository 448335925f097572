def bench() -> None:
    """Compare solvers."""
