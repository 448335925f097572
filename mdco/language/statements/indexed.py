"""A declaration's brackets: its lanes, their names, and the indexed value that it defines."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from mdco.arrays import Ints, offsets_of, segment_lanes
from mdco.errors import ModelError
from mdco.formulation import Layout
from mdco.graph import Term, spread
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.indexing import Expansion, Level, expand
from mdco.language.expressions.scope import Scope
from mdco.language.statements.measures import reported
from mdco.language.units.unit import Unit
from mdco.language.values import lists
from mdco.language.values.checks import as_listing
from mdco.language.values.conversions import name_field, spell, to_python
from mdco.language.values.keys import finder_of
from mdco.language.values.kinds import Record, Value, kinds_of, take
from mdco.language.values.quantities import NUMERIC_KINDS


@dataclass(frozen=True)
class Indexed:
    declared: syntax.Declared
    scope: Scope
    expansion: Expansion | None  # None without brackets

    @classmethod
    def of(
        cls, declared: syntax.Declared, evaluator: Evaluator, defined: bool = False
    ) -> "Indexed":
        indexing = declared.indexing
        expansion = expand(evaluator, indexing, evaluator.top) if indexing else None
        scope = expansion.scope if expansion else evaluator.top
        return cls(declared, evaluator.with_locals(declared.locals, scope, defined), expansion)

    def parts(self, owners: list[syntax.Declared]) -> list["Indexed"]:
        """For merged brackets: those of each outer lane, as its own declaration would open them."""
        assert self.expansion
        bounds: Ints = np.arange(len(owners) + 1)
        by_level = []
        for level in self.expansion.levels:
            outer, bounds = bounds, offsets_of(level.counts)[bounds]
            by_level.append(
                [
                    Level(
                        level.counts[a:b], take(level.keys, own), level.places[own], level.unpacked
                    )
                    for (a, b), own in zip(
                        pairwise(outer), starmap(np.arange, pairwise(bounds)), strict=True
                    )
                ]
            )
        scopes = [Scope(size, {}) for size in np.diff(bounds).tolist()]
        return [
            Indexed(declared, scope, Expansion(scope, levels, self.expansion.filtered))
            for declared, scope, *levels in zip(owners, scopes, *by_level, strict=True)
        ]

    def wrap(self, items: Value) -> Value:
        """The value of the declared name, given its value in each lane."""
        if self.expansion is None:
            return take(items, 0)
        for level in reversed(self.expansion.levels):
            items = lists.per_lane(items, level.counts, level.keys)
            try:
                repeated = finder_of(items.store).repeated
            except ModelError:
                items.store.keys = None  # items that depend on variables are read by position
                continue
            if repeated is not None:
                message = f"the index set holds {spell(repeated)} twice"
                raise ModelError(message, self.declared.where, "each key may appear once")
        return items

    def names(self) -> list[str]:
        """The name of each lane, such as `stress[3,wind]`."""
        name = self.declared.name.text
        if self.expansion is None:
            return [name]
        columns = []
        for depth, level in enumerate(self.expansion.levels):
            labels = _labels(level)
            columns.append([labels[lane] for lane in self.expansion.lanes_at(depth).tolist()])
        return [f"{name}[{','.join(keys)}]" for keys in zip(*columns, strict=True)]

    def indices(self, repeats: int) -> list[tuple[str, list[Any]]]:
        """For each index, the text of its set and each lane's key, so many times over."""
        if not (self.expansion and self.declared.indexing):
            return []
        found = []
        for depth, binder in enumerate(self.declared.indexing.binders):
            keys = _python_keys(self.expansion.levels[depth])
            lanes = self.expansion.lanes_at(depth).repeat(repeats).tolist()
            found.append((binder.over.where.excerpt, [keys[lane] for lane in lanes]))
        return found

    def layout(self, unit: str = "") -> Layout:
        levels = self.expansion.levels if self.expansion else []
        lengths = tuple(level.counts.tolist() for level in levels)
        if self.expansion and self.expansion.filtered:
            lengths = ([self.scope.size],)
        name, keys = self.declared.name, cache(partial(self._keys, 0.0)) if levels else None
        return Layout(name.text, name.where, self.scope.size, lengths, unit, keys)

    def numeric(self, value: Value, unit: Unit | None) -> tuple[Layout, Term] | None:
        """The layout and the lanes to report of a value made of numbers alone, perhaps in lists."""
        items, depths = lists.flatten(value, self.scope.size)
        if not kinds_of(items) <= NUMERIC_KINDS:
            return None
        numbers, text = reported(items, unit)
        layout = self.layout(text)
        if depths:
            lengths = (*layout.lengths, *(counts.tolist() for counts in depths))
            has_keys = self.expansion or as_listing(value).store.keys is not None
            keys = cache(partial(self._keys, value)) if has_keys else None
            layout = replace(layout, size=int(depths[-1].sum()), lengths=lengths, make_keys=keys)
        return layout, spread(numbers, layout.size)

    def _keys(self, value: Value) -> list[Any]:
        """The key of each number of the value; a list of keys where it takes several indices."""
        size, columns = self.scope.size, []
        if expansion := self.expansion:
            levels = enumerate(expansion.levels)
            columns = [_plain_keys(level)[expansion.lanes_at(depth)] for depth, level in levels]
        while kinds_of(value) == {"list"}:
            listing = as_listing(value)
            value, counts = lists.unroll(listing, size)
            owners, places = segment_lanes(counts)
            level = Level(counts, lists.unroll_keys(listing, size), places, False)
            columns = [*(column[owners] for column in columns), _plain_keys(level)]
            size = len(owners)
        return columns[0].tolist() if len(columns) == 1 else np.column_stack(columns).tolist()


def _python_keys(level: Level) -> list[Any]:
    """A key that has no short spelling is called by its place in the list."""
    keys = level.keys
    if keys is not None and (not isinstance(keys, Record) or name_field(keys)):
        with suppress(ModelError):
            return to_python(keys, len(level.places))
    return (level.places + 1).tolist()


def _labels(level: Level) -> list[str]:
    """Each key as text."""
    keys = _python_keys(level)
    if level.unpacked and keys and isinstance(keys[0], tuple):
        return [spell(key, quote=False)[1:-1] for key in keys]
    return [spell(key, quote=False) for key in keys]


def _plain_keys(level: Level) -> Any:
    """An array of the keys as JSON holds them."""
    return np.fromiter(map(_plain, _python_keys(level)), dtype=object)


def _plain(key: Any) -> Any:
    if isinstance(key, tuple):
        return [_plain(part) for part in key]
    is_number = isinstance(key, int) or (isinstance(key, float) and math.isfinite(key))
    return key if is_number else str(key)
