"""The names under which stored pickles look for these classes."""

from mdco.results.result import Evaluation, Result

__all__ = ["Evaluation", "Result"]
