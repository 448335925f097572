"""Ranges whose ends or steps come out of a calculation, and so are rounded."""

import math

import pytest

import mdco
from tests.language.shortcuts import value


@pytest.mark.parametrize(("text", "last"), [("pi", math.pi), ("2.3", 2.3), ("-sqrt(2)", -(2**0.5))])
def test_a_computed_step_keeps_the_end_of_its_range(text, last):
    ranges = value(f"[0..{text} step {text}/n for n in 1..40]")
    assert [len(each) for each in ranges] == list(range(2, 42))
    assert {each[-1] for each in ranges} == {last}


def test_a_range_that_falls_just_short_of_a_step_does_not_take_it():
    assert value("0..0.999999999999 step 0.5") == [0, 0.5]
    assert value("1e15..1e15 + 5 step 3") == [1e15, 1e15 + 3]


def test_an_end_that_is_whole_but_for_rounding_is_whole():
    assert value("1..0.3/0.1") == [1, 2, 3]
    bounds = mdco.compile("integer n in 0.1*3*10..0.7/0.1").bounds
    assert (bounds.lb[0], bounds.ub[0]) == (3, 7)


def test_a_range_is_empty_for_any_end_below_its_start():
    assert value("1..0.5") == []
