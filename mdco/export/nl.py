"""AMPL's .nl format, as text (Gay, 2005), and the files that name its columns and rows."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from math import inf, isnan

from mdco.errors import ModelError
from mdco.export.algebra import Algebra
from mdco.export.formulas import Column, Formula, Part, weighted
from mdco.problem import Problem
from mdco.report.text import harmless, shortened

_CODES = {
    "mul": 2, "div": 3, "pow": 5, "floor": 13, "ceil": 14, "abs": 15, "lt": 22, "le": 23, "eq": 24,
    "ne": 30, "where": 35, "sqrt": 39, "sin": 41, "log10": 42, "log": 43, "exp": 44, "cos": 46,
    "atan2": 48, "atan": 49, "asin": 51, "acos": 53,
}  # fmt: skip
_TESTS = ("lt", "le", "eq", "ne")


@dataclass(frozen=True)
class NlFiles:
    nl: str
    col: str
    row: str


@dataclass(frozen=True)
class _Body:
    """A row or the objective. `linear` has a coefficient for every column in it, if only 0."""

    name: str
    linear: dict[Column, float]
    rest: Formula
    nonlinear: set[Column]
    is_equality: bool = False


def nl_files(problem: Problem) -> NlFiles:
    formulation = problem.formulation
    if formulation.objectives:
        message = "an .nl file is for one objective, but the model has several"
        raise ModelError(message, formulation.objectives[1].where, "pick one with --objective")
    algebra = Algebra(problem)
    goal = _split(formulation.objective_name or "none", algebra.objective)
    rows = [_split(row.name, row.body, row.is_equality) for row in algebra.rows]
    rows.sort(key=lambda row: not row.rest.args)
    curved = goal.nonlinear.union(*(row.nonlinear for row in rows))
    kinds = {column: _kind(column, column in curved) for column in algebra.columns}
    columns = sorted(algebra.columns, key=kinds.__getitem__)
    shared = _shared([goal.rest, *(row.rest for row in rows)])
    parts: list[Part] = [*columns, *shared]
    numbers = {part: number for number, part in enumerate(parts)}
    col, row = (
        _names([each.name for each in columns]),
        _names([each.name for each in [*rows, goal]]),
    )
    counts, in_rows = Counter(kinds.values()), Counter(c for each in rows for c in each.linear)
    lines = [
        "g3 1 1 0\t# written by mdco",
        f" {len(columns)} {len(rows)} 1 0 {sum(each.is_equality for each in rows)}",
        f" {sum(bool(each.rest.args) for each in rows)} {int(bool(goal.rest.args))}",
        " 0 0",
        f" {len(curved)} {len(curved)} {len(curved)}",
        " 0 0 0 1",
        f" {counts[3]} {counts[4]} {counts[1]} 0 0",
        f" {in_rows.total()} {len(goal.linear)}",
        " ".join(["", *(str(max(map(len, names), default=0)) for names in (row, col))]),
        f" {len(shared)} 0 0 0 0",
    ]
    for formula in shared:
        lines += [f"V{numbers[formula]} 0 0", *_prefix(formula, numbers)]
    for number, each in enumerate(rows):
        rest = Formula("sum", each.rest.args, each.rest.weights)
        lines += [f"C{number}\t# {shortened(row[number])}", *_prefix(rest, numbers)]
    lines += [f"O0 {int(formulation.maximize)}", *_prefix(goal.rest, numbers)]
    starts = [f"{numbers[each]} {each.start!r}" for each in columns if not isnan(each.start)]
    lines += [f"x{len(starts)}", *starts, *["r"] * bool(rows)]
    lines += [f"{4 if each.is_equality else 1} {0.0 - each.rest.constant!r}" for each in rows]
    lines += ["b", *(f"{_bounds(c)}\t# {shortened(n)}" for c, n in zip(columns, col, strict=True))]
    lines += [f"k{len(columns) - 1}", *map(str, accumulate(in_rows[c] for c in columns[:-1]))]
    for segment, each in [*((f"J{number}", r) for number, r in enumerate(rows)), ("G0", goal)]:
        entries = sorted((numbers[column], weight) for column, weight in each.linear.items())
        lines += [f"{segment} {len(entries)}"] * bool(entries)
        lines += [f"{number} {weight!r}" for number, weight in entries]
    return NlFiles(*("".join(f"{line}\n" for line in each) for each in (lines, col, row)))


def _split(name: str, body: Part, is_equality: bool = False) -> _Body:
    weights: dict[Part, float] = defaultdict(float, {body: 1.0})
    linear: dict[Column, float] = {}
    terms: list[tuple[float, Part]] = []
    constant = 0.0
    for part in reversed(_reached([body], sums_only=True)):
        weight = weights[part]
        if isinstance(part, Column):
            linear[part] = weight
        elif not isinstance(part, Formula):
            constant += weight * part
        elif part.op != "sum":
            terms.append((weight, part))
        else:
            constant += weight * part.constant
            for factor, arg in zip(part.weights, part.args, strict=True):
                weights[arg] += weight * factor
    rest = weighted(terms[::-1], constant)
    nonlinear = {part for part in _reached([rest]) if isinstance(part, Column)}
    return _Body(name, dict.fromkeys(nonlinear, 0.0) | linear, rest, nonlinear, is_equality)


def _reached(roots: list[Part], sums_only: bool = False) -> list[Part]:
    """Each part after its arguments. A long formula is deep, so this does not recurse."""
    done: dict[Part, None] = {}
    pending = [(root, False) for root in roots]
    while pending:
        part, is_open = pending.pop()
        if part in done:
            continue
        if is_open or not isinstance(part, Formula) or (sums_only and part.op != "sum"):
            done[part] = None
        else:
            pending += [(part, True), *((arg, False) for arg in part.args)]
    return list(done)


def _shared(roots: list[Part]) -> list[Formula]:
    """The formulas that are used more than once, which become defined variables."""
    formulas = [part for part in _reached(roots) if isinstance(part, Formula)]
    uses = Counter(arg for formula in formulas for arg in formula.args)
    return [each for each in formulas if uses[each] > 1 and each.op not in _TESTS]


def _prefix(root: Formula, numbers: dict[Part, int]) -> Iterator[str]:
    pending: list[Part | str] = _opened(root)[::-1]
    while pending:
        part = pending.pop()
        if isinstance(part, str):
            yield part
        elif isinstance(part, Column | Formula) and part in numbers:
            yield f"v{numbers[part]}"
        elif isinstance(part, Formula):
            pending += _opened(part)[::-1]
        else:
            yield f"n{part!r}"


def _opened(formula: Formula) -> list[Part | str]:
    """The format keeps tests and numbers apart, and the graph does not."""
    op, args = formula.op, formula.args
    if op in _TESTS:
        return ["o35", f"o{_CODES[op]}", *args, 1.0, 0.0]
    if op == "where":
        return ["o35", f"o{_CODES['ne']}", args[0], 0.0, *args[1:]]
    if op != "sum":
        return [f"o{_CODES[op]}", *args]
    pairs = zip(formula.weights, args, strict=True)
    terms: list[list[Part | str]] = [[x] if w == 1 else ["o2", w, x] for w, x in pairs]
    terms += [[formula.constant]] if formula.constant or not terms else []
    head = [] if len(terms) == 1 else ["o0"] if len(terms) == 2 else ["o54", str(len(terms))]
    return [*head, *(part for term in terms for part in term)]


def _kind(column: Column, is_nonlinear: bool) -> int:
    """Its place in the format's order: nonlinear real and whole; linear real, binary and whole."""
    if is_nonlinear:
        return int(column.is_whole)
    return 2 if not column.is_whole else 3 if (column.lower, column.upper) == (0, 1) else 4


def _bounds(column: Column) -> str:
    lower, upper = column.lower, column.upper
    if lower == -inf:
        return "3" if upper == inf else f"1 {upper!r}"
    return f"2 {lower!r}" if upper == inf else f"0 {lower!r} {upper!r}"


def _names(names: list[str]) -> list[str]:
    """One line each, and all different: the pieces of `abs(x) <= 1` are rows of their own."""
    seen: Counter[str] = Counter()
    found = []
    for name in map(harmless, names):
        seen[name] += 1
        found.append(name if seen[name] == 1 else f"{name}~{seen[name]}")
    return found
