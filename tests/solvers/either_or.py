"""Seeded models with `or`, each with its optimum by trying every combination of sides."""

import itertools

import numpy as np
from scipy.optimize import linprog


def dispatch(seed, count):
    """Units that are off or in one of two ranges, with quadratic costs, must meet a demand."""
    rng = np.random.default_rng(seed)
    ends = np.cumsum(rng.uniform(5, 30, (count, 4)), axis=1).round(1)
    a, b = rng.uniform(2, 4, count).round(2), rng.uniform(0.01, 0.05, count).round(3)
    demand = round(0.3 * ends[:, 3].sum())
    text = f"""
    param e = {ends.tolist()} param a = {a.tolist()} param b = {b.tolist()}
    real q[i in 1..{count}] in 0..e[i, 4]
    minimize cost: sum(a[i]*q[i] + b[i]*q[i]^2 for i in 1..{count})
    constraint demand: sum(q) == {demand}
    constraint zone[i in 1..{count}]: q[i] == 0 or e[i, 1] <= q[i] <= e[i, 2] or q[i] >= e[i, 3]
    """
    zones = np.array(list(itertools.product(range(3), repeat=count)))
    ranges = np.column_stack([np.zeros((count, 2)), ends]).reshape(count, 3, 2)
    low, high = ranges[np.arange(count), zones].transpose(2, 0, 1)
    fits = (low.sum(axis=1) <= demand) & (demand <= high.sum(axis=1))
    low, high = low[fits], high[fits]
    prices = np.tile([0.0, 100.0], (len(low), 1))
    for _ in range(60):  # bisection on the marginal cost
        price = prices.mean(axis=1)
        q = np.clip((price[:, None] - a) / (2 * b), low, high)
        prices[np.arange(len(q)), 1 * (q.sum(axis=1) > demand)] = price
    return text, (a * q + b * q**2).sum(axis=1).min()


def linear(seed, count=4, rows=4, stretch=0):
    """Random linear sides, nested at times. Variables and rows span `stretch` decades each way.

    The optimum is None if there is no feasible design.
    """
    rng = np.random.default_rng(seed)
    units = 10.0 ** rng.integers(-stretch, stretch + 1, count)

    def written(weights, factor=1.0):
        return " + ".join(f"{w:.17g}*x[{j}]" for j, w in enumerate(weights * factor / units, 1))

    def relation(depth):
        """Its text, and the lists of comparisons of which one must hold."""
        if not depth:
            weights, limit = rng.integers(-4, 5, count), rng.integers(-22, 6)
            sense = rng.choice(["<=", "<=", ">=", "=="])
            sign, factor = -1 if sense == ">=" else 1, 10.0 ** rng.integers(-stretch, stretch + 1)
            text = f"{written(sign * weights, factor)} {sense} {sign * limit * factor:.17g}"
            return text, [[(weights, limit), *[(-weights, -limit)] * (sense == "==")]]
        (a, first), (b, second) = relation(depth - 1), relation(rng.integers(depth))
        if depth % 2:
            return f"({a} or {b})", first + second
        return f"({a} and {b})", [one + other for one in first for other in second]

    cost = rng.integers(-9, 10, count)
    relations = [relation(rng.choice([1, 1, 3])) for _ in range(rows)]
    text = f"param u = {units.tolist()} real x[j in 1..{count}] in -5*u[j]..5*u[j]\n"
    text += f"minimize cost: {written(cost)}\n"
    text += "".join(f"constraint c{i}: {each}\n" for i, (each, _) in enumerate(relations))
    optima = []
    for sides in itertools.product(*(options for _, options in relations)):
        weights, limits = zip(*itertools.chain(*sides), strict=True)
        if (solved := linprog(cost, weights, limits, bounds=(-5, 5))).success:
            optima.append(solved.fun)
    return text, min(optima, default=None)
