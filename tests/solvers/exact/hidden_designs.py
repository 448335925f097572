"""Random nonlinear models in wild units, each with a good design that is hard for SCIP to see.

The design is the best of many samples at all scales, computed by NumPy, and lies exactly on a
limit. So the optimum is at most its objective.
"""

import numpy as np

from tests.solvers.linear.badly_scaled import Case

# Of a number u >= 0, with a place c and a width w.
TERMS = [
    *("{u}", "({u} - {c})^2", "sqrt({u})", "log({u})", "1/({u} + {w})", "{u}*{v}", "{u}^3"),
    *("exp(-(({u} - {c})/{w})^2)", "1/(1 + (({u} - {c})/{w})^2)", "exp(-{u}/{w})", "{u}*n"),
    *("tanh(({u} - {c})/{w})", "abs({u} - {c})", "{u}/({v} + {w})", "(n - 2)^2", "log(1 + {u})"),
]
FUNCTIONS = {name: getattr(np, name) for name in ("sqrt", "log", "exp", "tanh", "abs")}


def hidden_case(seed):
    random = np.random.default_rng(seed)
    wildness = random.choice([0, 1, 2, 4, 8, 12])

    def number(most):
        return float(f"{10 ** random.uniform(-most, most):.2g}")

    units = {name: 10.0 ** int(random.choice([0, random.integers(-12, 13)])) for name in "xy"}
    tops = {name: 10 * number(wildness) for name in "xy"}
    spots = {name: [0.0, tops[name]] for name in "xy"}

    def formula(count):
        terms = []
        for pattern in random.choice(TERMS, count):
            u, v = random.permutation(list("xy"))
            c = float(f"{tops[u] * random.uniform():.3g}")
            spots[u].append(c)
            scaled = {"u": f"({u}/{units[u]})", "v": f"({v}/{units[v]})"}
            term = pattern.format(**scaled, c=c, w=min(number(wildness), 1.0) * tops[u] / 5)
            terms.append(f"({random.choice([-1, 1]) * number(wildness / 2)})*({term})")
        return f"{10.0 ** int(random.choice([0, random.integers(-12, 13)]))}*({' + '.join(terms)})"

    objective, left = formula(3), formula(2)
    samples = {"n": random.integers(0, 4, 4000)}
    for name in "xy":
        spread = [*random.uniform(0, 1, 40), *10 ** random.uniform(-15, 0, 20)]
        values = [*spots[name] * 5, *(tops[name] * np.array(spread))]
        samples[name] = random.choice(values, 4000) * units[name]
    with np.errstate(all="ignore"):
        f, g = (eval(text.replace("^", "**"), FUNCTIONS | samples) for text in (objective, left))
    is_defined = np.isfinite(f) & np.isfinite(g)
    allowed = is_defined & (g <= np.quantile(g[is_defined], random.choice([0.002, 0.1, 0.6])))
    best = np.flatnonzero(allowed)[f[allowed].argmin()]
    lines = [f"real {name} in 0..{tops[name] * units[name]}" for name in "xy"]
    lines += ["integer n in 0..3", f"minimize f: {objective}"]
    lines += [f"constraint c: {left} <= {float(g[best] + 1e-15 * abs(g[best]))}"]
    return Case("\n".join(lines), float(f[best]), float(np.median(np.abs(f[allowed] - f[best]))))
