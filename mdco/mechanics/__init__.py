"""Trusses and frames: from a plain `Structure` to its results, as terms of the graph.

All but the solves is algebra in the graph, so the compiler differentiates it.
"""
