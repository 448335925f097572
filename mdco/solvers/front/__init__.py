"""Pareto fronts, by epsilon-constraint subproblems that fill the largest gap first.

`tracing.py` has the algorithm. Every objective is here to be minimised.
"""
