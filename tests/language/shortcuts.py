"""Short ways to run a snippet of the language."""

import pytest

import mdco


def values(text, design=None, **keywords):
    return mdco.compile(text, **keywords).evaluate(design).values


def value(expression, before="", design=None):
    return values(f"{before}\nlet answer = {expression}", design)["answer"]


def rows(text, design=None):
    return {row["name"]: row for row in mdco.compile(text).evaluate(design).constraints}


def refusal(text, **keywords):
    with pytest.raises(mdco.ModelError) as caught:
        mdco.compile(text, **keywords)
    return caught.value


def assert_refused(marked, *phrases):
    """The text is refused at the place marked `▸`, in words that hold each phrase."""
    before = marked[: marked.index("▸")]
    error = refusal(marked.replace("▸", ""))
    place = before.count("\n") + 1, len(before) - before.rfind("\n")
    for phrase in phrases:
        assert phrase in f"{error.message}\n{error.hint}", str(error)
    assert (error.line, error.column) == place, str(error)
    assert str(error).startswith("<model>:{}:{}: error: ".format(*place))
