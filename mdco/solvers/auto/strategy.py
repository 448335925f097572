"""Which methods run, and in what order."""

import numpy as np
from scipy.optimize import minimize

from mdco.search.designs import completed
from mdco.search.search import Search


def search_once(search: Search, random: np.random.Generator) -> None:
    variables = search.variables
    design = completed(variables, search.start)
    search.evaluate(design)
    relaxed = variables.lower < variables.upper
    relaxed[list(variables.choices)] = False
    _polish(search, variables.snap(_polish(search, design, relaxed)), relaxed & variables.is_real)


def search_thoroughly(search: Search, random: np.random.Generator) -> None:
    search_once(search, random)
    variables = search.variables
    lower = variables.to_ranks(np.maximum(variables.lower, np.minimum(variables.upper, 0) - 10))
    upper = variables.to_ranks(np.minimum(variables.upper, np.maximum(variables.lower, 0) + 10))
    ranks = random.uniform(lower, upper, (30, len(variables)))
    for _ in range(60):
        a, b, c = (random.permutation(ranks) for _ in range(3))
        ranks = np.vstack([ranks, np.clip(a + 0.7 * (b - c), lower, upper)])
        ranks = ranks[search.evaluate(variables.from_ranks(ranks)).ranking()[:30]]
    if search.best:
        _polish(search, search.best.design, variables.is_real)


def _polish(search: Search, design: np.ndarray, free: np.ndarray) -> np.ndarray:
    variables = search.variables
    features, columns = variables.features(design).copy(), np.flatnonzero(free)
    first = search.analyse(features)
    if not first.defined or not 0 < len(columns) < 300:
        return design
    smooth = search.problem.smooth_rows
    size, scale = abs(first.objective) or 1.0, first.scale[smooth.parents]

    def at(x):  # type: ignore[no-untyped-def]
        features[columns] = x
        return search.analyse(features)

    def slopes(x, rows):  # type: ignore[no-untyped-def]
        gradient, jacobian = search.differentiate(at(x), rows)
        jacobian = jacobian if isinstance(jacobian, np.ndarray) else jacobian.toarray()
        return gradient[columns] / size, -jacobian[:, columns] / scale[rows, None]

    constraints = [
        {
            "type": kind,
            "fun": lambda x, rows=rows: ((at(x).right - at(x).left) / scale)[rows],
            "jac": lambda x, rows=rows: slopes(x, rows)[1],
        }
        for kind, mask in (("eq", smooth.is_equality), ("ineq", ~smooth.is_equality))
        if len(rows := np.flatnonzero(mask))
    ]
    features[columns] = minimize(
        lambda x: at(x).objective / size,
        design[columns],
        jac=lambda x: slopes(x, columns[:0])[0],
        bounds=list(zip(variables.lower[columns], variables.upper[columns], strict=True)),
        constraints=constraints,
        method="SLSQP",
        options={"ftol": 1e-12},
    ).x
    return features[: len(variables)]
