"""Reads a structure's `mass` statements."""

from collections.abc import Sequence

import numpy as np

from mdco import graph
from mdco.graph import Term
from mdco.language import syntax
from mdco.language.structures.measures import Measures, refuse_negative
from mdco.language.structures.register import Register
from mdco.language.structures.runs import UnrolledStatement, settings_of
from mdco.mechanics.terms import plus, summed

_MEASURES = {"node": "mass", "member": "mass per length"}


def read_masses(
    runs: Sequence[UnrolledStatement[syntax.Mass]], register: Register, measures: Measures
) -> Term:
    """On each node, or per length on each member."""
    totals: list[Term] = [np.zeros(len(register))]
    targets, amounts = [], []
    for run in (run for run in runs if run.statement.kind == register.noun):
        found, lanes = register.find_all(run, run.statement.ids)
        expression = settings_of(run.statement, ["m"], "a mass")["m"]
        masses = measures.read(run, expression, "'m'", _MEASURES[register.noun])
        targets.append(found)
        amounts.append(graph.gather(refuse_negative(run, expression, "a mass", masses), lanes))
    if targets:
        totals.append(summed(graph.concat(amounts), np.concatenate(targets), len(register)))
    return plus(*totals)
