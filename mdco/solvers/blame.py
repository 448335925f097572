"""A solver's refusal, located at the variable that causes it."""

from mdco.arrays import Bools
from mdco.errors import ModelError
from mdco.problem import Problem
from mdco.results.designs import declared_spans


def blame(problem: Problem, culprits: Bools, fault: str, remedy: str) -> ModelError:
    """An error at the declaration of the first culprit, whose name takes the place of `{}`."""
    column = int(culprits.argmax())
    spans = declared_spans(problem.formulation)
    where = next(layout.where for layout, span in spans if column < span.stop)
    return ModelError(fault.replace("{}", problem.variables.names[column]), where, remedy)
