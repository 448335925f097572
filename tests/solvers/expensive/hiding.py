"""Turns a model into a black box: the same variables, and all else inside one simulator."""

import zlib

import numpy as np

import mdco


def hidden(model, noise=0.0, calls=None):
    """The simulator gives the objective, to be minimised, and each constraint's excess.

    With `noise`, it reads each argument with a relative error of that size, as remeshing would.
    Its arguments are appended to `calls`.
    """
    count = model.problem.constraint_count
    outputs = ["f", *(f"g{row}" for row in range(count))]

    def simulate(x):
        if calls is not None:
            calls.append(x)
        values = responses(model, np.array(x, dtype=float), noise)
        return dict(zip(outputs, values.tolist(), strict=True))

    variables = model.problem.variables
    lines = [_declaration(variables, column) for column in range(len(variables))]
    lines += [
        f"external box(x) -> {', '.join(outputs)}",
        f"let run = box([{', '.join(f'x{column}' for column in range(len(variables)))}])",
        "minimize objective: run.f",
    ]
    for row, is_equality in enumerate(model.is_equality):
        lines.append(f"constraint c{row}: run.g{row} {'==' if is_equality else '<='} 0")
    return mdco.compile("\n".join(lines), functions={"box": simulate})


def responses(model, design, noise=0.0):
    if noise:
        random = np.random.default_rng(zlib.crc32(design.tobytes()))
        design = design * (1 + noise * random.uniform(-1, 1, len(design)))
    return np.append(model.problem.sign * model.objective(design), model.constraints(design))


def _declaration(variables, column):
    if column in variables.levels:
        return f"discrete x{column} in {variables.levels[column].tolist()}"
    kind = "real" if variables.is_real[column] else "integer"
    return f"{kind} x{column} in {variables.lower[column]}..{variables.upper[column]}"
