"""What the ways of storing and factorising a stiffness matrix have in common."""

from typing import Protocol

from mdco.arrays import Floats, Ints


class Factor(Protocol):
    def solve(self, right: Floats) -> Floats:
        """The solutions for right-hand sides of shape (unknowns, columns); may overwrite them."""

    def forward(self, right: Floats) -> Floats:
        """The first half of `solve`: with K = F F', the inverse of F times a vector, or columns."""

    def backward(self, right: Floats) -> Floats:
        """The second half: the inverse of F' times them."""


class Storage(Protocol):
    """The lower triangle of a symmetric matrix as `size` numbers."""

    size: int
    factor_size: int

    def slots(self, rows: Ints, columns: Ints) -> Ints:
        """Where the given entries of the lower triangle are kept."""

    def factorise(self, stored: Floats) -> Factor | None:
        """None if the factorisation breaks down. May overwrite its argument."""
