from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pytest

import mdco
from mdco.solvers.interface import Numbers
from mdco.solvers.options import make_options


@dataclass(frozen=True)
class Options:
    swarm_size: int = mdco.option(20, "designs a step", at_least=2)
    rate: float = mdco.option(0.5, "chance of a move", at_least=0, at_most=1)
    polish: bool = mdco.option(False, "finish with a local search")
    shape: Literal["ring", "star"] = mdco.option("ring", "who hears whom")
    patience: int | None = mdco.option(5, "steps without progress")
    measure: Callable[[float], float] = abs


SOLVER = mdco.Solver("toy", "A toy.", lambda *_: None, Options)


def test_text_is_converted_to_each_options_type():
    given = {
        "swarm-size": "1e2",
        "rate": "1",
        "polish": "True",
        "shape": "star",
        "patience": "none",
    }
    options = make_options(SOLVER, given)
    assert options == Options(100, 1.0, True, "star", None)
    assert (type(options.swarm_size), type(options.rate)) == (int, float)


def test_python_values_are_taken_as_they_are():
    given = {"swarm_size": np.int64(3), "polish": True, "measure": round}
    assert make_options(SOLVER, given) == Options(3, polish=True, measure=round)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("swarm_sise", 3, "did you mean 'swarm_size'.*rate, polish, shape"),
        ("swarm_size", "2.5", "a whole number of at least 2"),
        ("swarm_size", 1, "a whole number of at least 2"),
        ("swarm_size", "inf", "a whole number"),
        ("rate", "1,5", "a number from 0 to 1"),
        ("rate", "nan", "a number from 0 to 1"),
        ("polish", "maybe", "true or false"),
        ("shape", "line", "one of ring, star"),
        ("measure", "abs", "only from Python"),
    ],
)
def test_a_bad_option_lists_what_is_valid(name, value, message):
    with pytest.raises(mdco.ModelError, match=message):
        make_options(SOLVER, {name: value})


@dataclass(frozen=True)
class Listed:
    weights: Numbers = mdco.option(Numbers([1]), "weights", at_least=0, at_most=9)


LISTING = mdco.Solver("toy", "A toy.", lambda *_: None, Listed)


@pytest.mark.parametrize("given", ["1/2, 3", [0.5, 3], np.array([0.5, 3]), [(0.5, 3)]])
def test_a_list_of_numbers_comes_as_text_or_as_a_sequence(given):
    weights = make_options(LISTING, {"weights": given}).weights
    assert (weights, str(weights)) == ((0.5, 3.0), "0.5,3")


@pytest.mark.parametrize(
    "given", ["", "1,,2", "1/0", "1;2", "10", "nan", [], [None], [[1], [2, 3]]]
)
def test_a_faulty_list_is_explained(given):
    with pytest.raises(mdco.ModelError, match="weights must be a list of numbers"):
        make_options(LISTING, {"weights": given})
