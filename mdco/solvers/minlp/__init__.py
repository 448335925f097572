"""The algorithm of `auto`: iterated local search (Lourenço, Martin and Stützle 2003).

A local search relaxes the discrete variables, descends by SQP and rounds (`local.py`). The first
begins at the start, and the `Moves` choose where the others do. In a structure with many sizes,
`resizing` takes its place. The `Schedule` shares the work among the moves, and ends the run.
Between them SCIP gets its turns, and may end it with a proof.
"""

import numpy as np

from mdco.search.search import Search
from mdco.solvers.minlp.discrete import enumeration
from mdco.solvers.minlp.moves import Moves
from mdco.solvers.minlp.schedule import Schedule
from mdco.solvers.minlp.scip_turns import ScipTurns
from mdco.solvers.nlp.counted_problem import CountedProblem


# Undefined values are met as a matter of course, and are handled where they arise.
@np.errstate(all="ignore")
def search_globally(
    search: Search, random: np.random.Generator, endless: bool = False, with_scip: bool = False
) -> None:
    """Ends by itself or, if `endless`, only with a proof or at the search's limits."""
    counted = CountedProblem(search)
    if enumeration.is_trivial(counted):
        return enumeration.enumerate_designs(search)
    moves = Moves(counted, random)
    moves.optima.add(moves.begin())
    if enumeration.is_affordable(counted):
        return enumeration.enumerate_designs(search)
    schedule = Schedule(counted, moves, endless)
    if schedule.can_afford_refining:
        moves.refine()
    scip = ScipTurns(counted, moves, endless, with_scip)
    while not search.proof and (turn := schedule.next_turn()):
        schedule.take(turn)
        scip.take_if_due()
    scip.finish(schedule.descents_agree)


@np.errstate(all="ignore")
def search_locally(search: Search, random: np.random.Generator) -> float:
    """One local search from the search's start, for callers that solve many. Gives its work."""
    counted = CountedProblem(search)
    Moves(counted, random).begin()
    return counted.clock.work
