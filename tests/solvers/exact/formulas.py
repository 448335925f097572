"""Random models over every operation, with a grid of designs on which to judge a bound."""

import numpy as np

import mdco

DOMAINS = [
    "real {} in -2..3",
    "real {} in 0.5..4",
    "real {} in 0..2",
    "integer {} in -3..4",
    "integer {} in -70..70",
    "discrete {} in [-1.5, 0, 0.25, 2, 3.5]",
    "discrete {} in 0.2..1.4 step 0.3",
    "binary {}",
]
PATTERNS = [
    *("({} + {})", "({} - {})", "({} * {})", "({} * {})", "({} / {})", "({} % 3)", "({})^2"),
    *("({})^3", "({})^1.5", "({})^-2", "1.3^sin({})", "sqrt({})", "exp(cos({}))", "log({})"),
    *("log10({})", "abs({})", "sin({})", "cos({})", "tan({}/200)", "asin({})", "acos({})"),
    *("atan({})", "atan2({}, {})", "sinh(sin({}))", "cosh(sin({}))", "tanh({}/9)"),
    *("hypot({}, {})", "floor({})", "ceil({})", "min({}, {})", "max({}, {}, {})"),
    *(f"(if {{}} {sign} {{}} then {{}} else {{}})" for sign in ("<", "<=", "==", "!=", ">")),
    "(if x > 0 and not y > 1 then {} else {})",
]


def formula(random, depth):
    if not depth:
        return str(random.choice(["x", "y", "x", "y", "(x + y)", "1", "0.7", "-2"]))
    pattern = random.choice(PATTERNS)
    return pattern.format(*(formula(random, depth - 1) for _ in range(pattern.count("{}"))))


def random_model(seed):
    random = np.random.default_rng(seed)
    declared = " ".join(random.choice(DOMAINS).format(name) for name in "xy")
    # The clamp keeps a pole from making the objective unbounded.
    objective = f"max({formula(random, 2)}, -50) + 0.1*(x - 0.3)^2 + 0.2*y"
    return mdco.compile(
        f"{declared} minimize f: {objective} constraint c: {formula(random, 2)} <= 1"
    )


def least_on_grid(model):
    variables = model.problem.variables
    axes = [np.linspace(*ends, 141) for ends in zip(variables.lower, variables.upper, strict=True)]
    designs = variables.snap(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2))
    objective = model.objective(designs)
    holds = (model.constraints(designs) <= 0).all(axis=1) & np.isfinite(objective)
    return objective[holds].min(initial=np.inf)
