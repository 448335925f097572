import pytest

from mdco.language.parsing.parser import MAX_CHARACTERS
from tests.language.shortcuts import refusal, value


def doubling(first, step, last=""):
    return "\n".join([first, *(step.format(old=n, new=n + 1) for n in range(60)), last])


TOO_LARGE = {
    "long text": ("#" * (MAX_CHARACTERS + 1), "limit"),
    "range": ("param a = 1..10^12", "limit"),
    "index set": ("real x[1..10^4, 1..10^4]", "limit"),
    "domain": ("discrete x in 0..1 step 1e-12", "limit"),
    "domains": ("discrete x[i in 1..60_000] in [0, i]", "different domains"),
    "stepped ranges": ("discrete x[i in 1..60_000] in 0..i step i/2", "different ranges"),
    "generator": ("let a = sum(1 for i in 1..10^4, j in 1..10^4, k in 1..10^4)", "limit"),
    "power": ("param a = 9^9^9", "too large"),
    "functions": (
        doubling("real x let f0(a) = a*x", "let f{new}(a) = f{old}(f{old}(a))", "let y = f60(x)"),
        "expand",
    ),
    "lists": (doubling("param a0 = [1]", "param a{new} = a{old} ++ a{old}"), "limit"),
    "slow functions": (
        doubling(
            "let f0(a) = len(0..a step 0.1)",
            "let f{new}(a) = f{old}(a) + f{old}(a)",
            "let y = f60(1)",
        ),
        "40,000",
    ),
    "lists in lists": (doubling("let a0 = [1]", "let a{new} = [a{old}, a{old}]"), "limit"),
    "a list as a key": (
        doubling("param a0 = [1]", "param a{new} = [a{old}, a{old}]", "let y = a60 == a60"),
        "limit",
    ),
    "records": (
        doubling("param r0 = 1", "param r{new} = {{a = r{old}, b = r{old}}}", "let y = r60 == r60"),
        "limit",
    ),
    "fields": ("choice s in [{a = 1..10^6}] let y = sum(s.a)", "limit"),
    "tuples": (doubling("param a0 = (1, 1)", "param a{new} = (a{old}, a{old})"), "at most"),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_a_model_past_a_limit_is_refused(name):
    text, phrase = TOO_LARGE[name]
    error = refusal(text)
    assert phrase in error.message
    assert error.line


@pytest.mark.parametrize("opening", ["(", "[", "-", "not ", "2^", "f(", "{a=", "if a then 1 else "])
def test_endless_nesting_is_refused_without_reading_it_all(opening):
    error = refusal("let y = " + opening * 100_000)
    assert "nested" in error.message
    assert error.column < 10_000


@pytest.mark.parametrize(
    "text",
    [
        "let y = " + "-" * 150 + "1",
        "let y = r" + ".a" * 20_000,
        "let y = " + "(1 + " * 150 + "1" + ")" * 150,
        "truss T {" + "for i in [1] {" * 150 + "}" * 151,
    ],
    ids=["signs", "fields", "sums", "loops"],
)
def test_a_tree_that_is_too_deep_is_refused_however_it_arises(text):
    assert "nested" in refusal(text).message


@pytest.mark.parametrize(
    ("opening", "closing"), [("abs(", ")"), ("(0 + ", ")"), ("if x < 0 then 0 else ", "")]
)
def test_nesting_within_the_limit_works(opening, closing):
    assert value(opening * 95 + "x" + closing * 95, "real x", {"x": 2}) == 2
