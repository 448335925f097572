"""`truss` and `frame` blocks: from their statements to results in the expression graph.

All but the solve of K u = f is algebra in the graph, so the compiler differentiates it.
"""

from mdco.language.structures.build import build_structure

__all__ = ["build_structure"]
