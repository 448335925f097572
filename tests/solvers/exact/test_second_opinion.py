import numpy as np

import mdco
from mdco.search.search import Search
from mdco.solvers.scip.proving import Prover
from mdco.solvers.scip.running import ScipRun


def test_a_run_that_wrongly_finds_nothing_is_refuted(monkeypatch):
    branch, runs = ScipRun._branch, []

    def blind_at_first(run, may_stall):
        if not runs:
            run._scip.setObjlimit(-1e6)
        runs.append(run)
        branch(run, may_stall)

    monkeypatch.setattr(ScipRun, "_branch", blind_at_first)
    model = mdco.compile("integer x, y in 1..90 minimize f: x + y constraint c: x*y >= 400")
    search = Search(model.problem)
    search.evaluate(np.array([10.0, 40.0]))
    Prover(search, search.evaluate, 1e-6).run()
    assert runs[0].status == "infeasible"
    assert (search.proof, search.best.objective) == ("optimal", 2 * 20)
