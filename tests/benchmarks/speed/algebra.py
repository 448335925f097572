"""Closed-form models, against CasADi."""

import casadi
import numpy as np

import mdco
from tests.benchmarks.speed.timing import Comparison, bundled, race

SIZE = 100_000
ROSENBROCK = f"""
    real x[1..{SIZE}]
    minimize f: sum(100*(x[i+1] - x[i]^2)^2 + (1 - x[i])^2 for i in 1..{SIZE - 1})
"""


def casadi_welded_beam():
    x = casadi.SX.sym("x", 4)
    h, length, t, b = casadi.vertsplit(x)
    radius = casadi.sqrt(length**2 / 4 + (h + t) ** 2 / 4)
    polar = 2 * 2**0.5 * h * length * (length**2 / 12 + (h + t) ** 2 / 4)
    direct = 6000 / (2**0.5 * h * length)
    twisting = 6000 * (14 + length / 2) * radius / polar
    rows = casadi.vertcat(
        casadi.sqrt(direct**2 + direct * twisting * length / radius + twisting**2) - 13600,
        504000 / (b * t**2) - 30000,
        h - b,
        0.10471 * h**2 + 0.04811 * t * b * (14 + length) - 5,
        0.125 - h,
        2.1952 / (b * t**3) - 0.25,
        6000 - 4.013 * 30e6 / (6 * 196) * t * b**3 * (1 - t / 28 * (30 / 48) ** 0.5),
    )
    return casadi.Function("g", [x], [rows], {"cse": True})


def casadi_rosenbrock():
    x = casadi.SX.sym("x", SIZE)
    value = casadi.sum1(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)
    return casadi.Function("f", [x], [value, casadi.gradient(value, x)])


def buffered(function, argument, *results):
    buffer, run = function.buffer()
    buffer.set_arg(0, memoryview(argument))
    for place, result in enumerate(results):
        buffer.set_res(place, memoryview(result))
    return lambda _keep_alive=(buffer, argument, results): run()


def welded_beam():
    model, peer = bundled("welded_beam"), casadi_welded_beam()
    designs = model.problem.variables.sample(np.random.default_rng(0), 1000)
    x = designs[0]
    times = race(lambda: model.constraints(x), lambda: peer(x))
    yield Comparison("`welded_beam`, one design", "CasADi, called from Python", *times, "2 less")

    rows = np.empty(7)
    times = race(lambda: model.constraints(x), buffered(peer, x.copy(), rows))
    yield Comparison("The same", "CasADi, buffers", *times, "none")

    rows = np.empty((1000, 7))
    times = race(lambda: model.constraints(designs), buffered(peer.map(1000), designs, rows))
    np.testing.assert_allclose(model.constraints(designs), rows, rtol=1e-9, atol=1e-9)
    yield Comparison("`welded_beam`, 1,000 designs", "CasADi `map`, buffers", *times, "2 less")


def rosenbrock():
    x = np.random.default_rng(0).uniform(-2, 2, SIZE)

    def compiled_and_called():
        model = mdco.compile(ROSENBROCK)
        model.objective(x), model.gradient(x)  # code is generated at the first call
        return model

    times = race(compiled_and_called, casadi_rosenbrock, rounds=2)
    yield Comparison("Rosenbrock, 100,000: text to callables", "CasADi SX", *times, "3 less")

    model, value, gradient = compiled_and_called(), np.empty(1), np.empty(SIZE)
    peer = buffered(casadi_rosenbrock(), x, value, gradient)
    times = race(lambda: (model.objective(x), model.gradient(x)), peer)
    np.testing.assert_allclose(model.gradient(x), gradient, rtol=1e-9, atol=1e-9)
    yield Comparison("The same: value and gradient", "CasADi, buffers", *times, "2 less")
