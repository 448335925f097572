"""Finds a string that is compared with a choice among strings, and is none of them."""

from collections.abc import Iterator

import numpy as np

from mdco.errors import Location
from mdco.language import syntax
from mdco.language.alike.nodes import Places
from mdco.language.alike.parting import by_label, members_in
from mdco.language.expressions.scope import Scope
from mdco.language.values.choices import ChoiceRegister
from mdco.language.values.kinds import Label, Value, filled, kind_of


def stray_strings(
    label: Value, text: Value, comparison: syntax.Comparison, scope: Scope, choices: ChoiceRegister
) -> Iterator[tuple[Location, str]]:
    """Each written comparison whose one string can match in none of its lanes, with that string."""
    if not isinstance(label, Label) or kind_of(text) != "text":
        return
    lacks, texts = choices.lacking_option(label, text, scope.size), filled(text, scope.size)
    if not lacks.any():
        return
    where = scope.places(comparison.where)
    is_merged = isinstance(where, Places)
    for lanes in by_label(members_in(scope)) if is_merged else [np.arange(scope.size)]:
        if lacks[lanes].all() and len(set(texts[lanes])) == 1:
            yield where.in_lane(lanes[0]), texts[lanes[0]]
