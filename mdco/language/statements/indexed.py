"""A declaration's brackets: its lanes, their names, and the indexed value that it defines."""

from dataclasses import dataclass

from mdco.errors import ModelError
from mdco.formulation import Layout
from mdco.graph import Term, spread
from mdco.language import syntax
from mdco.language.expressions.evaluator import Evaluator
from mdco.language.expressions.indexing import Expansion, Level, expand
from mdco.language.expressions.scope import Scope
from mdco.language.values import lists
from mdco.language.values.checks import as_number
from mdco.language.values.conversions import name_field, spell, to_python
from mdco.language.values.keys import finder_of
from mdco.language.values.kinds import Record, Value, kinds_of, take


@dataclass(frozen=True)
class Indexed:
    declared: syntax.Declared
    scope: Scope
    expansion: Expansion | None  # None without brackets

    @classmethod
    def of(
        cls, declared: syntax.Declared, evaluator: Evaluator, defined: bool = False
    ) -> "Indexed":
        expansion = declared.indexing and expand(evaluator, declared.indexing, evaluator.top)
        scope = expansion.scope if expansion else evaluator.top
        return cls(declared, evaluator.with_locals(declared.locals, scope, defined), expansion)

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

    def layout(self) -> Layout:
        levels = self.expansion.levels if self.expansion else []
        lengths = tuple(level.counts.tolist() for level in levels)
        if self.expansion and self.expansion.filtered:
            lengths = ([self.scope.size],)
        return Layout(self.declared.name.text, self.declared.name.where, self.scope.size, lengths)

    def numeric(self, items: Value) -> tuple[Layout, Term] | None:
        """The layout and lanes of a value made of numbers alone, perhaps in lists."""
        layout = self.layout()
        items, depths = lists.flatten(items, layout.size)
        if not kinds_of(items) <= {"number", "variable"}:
            return None
        size = int(depths[-1].sum()) if depths else layout.size
        lengths = (*layout.lengths, *(counts.tolist() for counts in depths))
        return Layout(layout.name, layout.where, size, lengths), spread(as_number(items), size)


def _labels(level: Level) -> list[str]:
    """Each key as text; one that has no short spelling is called by its place in the list."""
    keys, size = level.keys, len(level.places)
    nameless = isinstance(keys, Record) and not name_field(keys)
    try:
        python_keys = (level.places + 1).tolist() if nameless else to_python(keys, size)
    except ModelError:
        python_keys = (level.places + 1).tolist()
    if level.unpacked and size and isinstance(python_keys[0], tuple):
        return [spell(key, quote=False)[1:-1] for key in python_keys]
    return [spell(key, quote=False) for key in python_keys]
