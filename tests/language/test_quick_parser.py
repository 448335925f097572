"""The parser for long texts gives lark's trees, and gives up just where lark does."""

from contextlib import suppress

import pytest
from hypothesis import given

from mdco.errors import ModelError, Source
from mdco.language.parsing.parser import parse
from mdco.language.parsing.quick import parse_quickly
from tests.language.shortcuts import assert_refused
from tests.language.test_fuzzing import EDITS, edited, fuzz
from tests.paths import TOP


def assert_same_trees(text):
    trees = []
    for read in parse, lambda source: parse_quickly(source, 1_000):
        trees.append(None)
        with suppress(ModelError):
            trees[-1] = read(Source("m", text))
    assert trees[0] == trees[1]


@pytest.mark.parametrize("folder", ["models", "libraries"])
def test_the_bundled_files(folder):
    for path in sorted((TOP / folder).rglob("*.mdco"))[::3]:
        assert_same_trees(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "text", ["", "# a\n\n", "real x # real", "\n\nlet é = 2 [m]\r\n≤", "let a=1"]
)
def test_the_ends_of_a_text(text):
    assert_same_trees(text)


@fuzz
@given(EDITS)
def test_damaged_models(edits):
    assert_same_trees(edited(edits))


def test_a_syntax_error_in_a_long_text_has_its_place():
    assert_refused("# a long comment\n" * 2_000 + "let y = 2 * ▸)", "')'")
