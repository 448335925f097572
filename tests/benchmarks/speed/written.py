"""Models that a program wrote out statement by statement, beside the same with indices."""

import tempfile
from pathlib import Path

import lark
import numpy as np

import mdco
from mdco.bundled import bundled_folder
from tests.benchmarks.speed.timing import Comparison, cycling, race

GIRDER = """
real A[1..4] in 1..100
truss T {{
  material E = 2e5, density = 1
  {}
  support [(0, 0), (0, 1)] fix x, y
  case tip {{ load node ({}, 0) with fy = -1 }}
}}
minimize weight: T.weight
constraint stress[m in T.members]: abs(T.stress[m]) <= 1e4
"""
CHECK = "let check(a, b, c) = sqrt(a^2 + c*b^2)/(1 + a*b) + exp(-c*a)*max(a, b)\n"


def girder(folder, bays=3333):
    """20,000 nodes and bars."""
    nodes = [(i, j, 100.0 * i + 0.5 * j, 900.0 * j) for i in range(bays + 1) for j in (0, 1)]
    ends = [(0, 0, 1, 0), (0, 1, 1, 1), (1, 0, 1, 1), (0, 0, 1, 1)]
    bars = [
        (4 * i + k, i + a, b, i + c, d, k + 1)
        for i in range(bays)
        for k, (a, b, c, d) in enumerate(ends)
    ]
    lines = ["node ({}, {}) at ({}, {})".format(*node) for node in nodes]
    lines += ["bar {} from ({}, {}) to ({}, {}) with area = A[{}]".format(*bar) for bar in bars]
    tables = f"""
    for r in {table(folder, "nodes", "i,j,x,y", nodes)} {{ node (r.i, r.j) at (r.x, r.y) }}
    for r in {table(folder, "bars", "id,a,b,c,d,k", bars)} {{
      bar r.id from (r.a, r.b) to (r.c, r.d) with area = A[r.k]
    }}"""
    return GIRDER.format("\n".join(lines), bays), GIRDER.format(tables, bays)


def calls(folder, count=10_000):
    rows, indexed = terms(folder, count)
    lines = [f"constraint c{k}: check(x[{i}], x[{j}], {c}) <= 9" for k, i, j, c in rows]
    start = f"{CHECK} real x[1..{count}] in 1..2\n"
    family = f"{indexed} constraint c[k in K]: check(x[R[k].i], x[R[k].j], R[k].c) <= 9"
    return start + "\n".join(lines), start + family


def simulated_calls(folder):
    """The same calls, each of which reads the output of one simulator."""
    start = "real t in 1..2 external limit(t) -> most let run = limit(t)\n"
    return [start + text.replace("<= 9", "<= run.most") for text in calls(folder)]


def limit(t):
    return {"most": 9 * t}


def scalars(folder, count=5_000):
    """Variables, lets and constraints in turn, each with a name of its own."""
    rows, indexed = terms(folder, count)
    lines = [f"real x{k} in 1..{2 + c}" for k, _, _, c in rows]
    for k, i, j, c in rows:
        lines += [f"let y{k} = {c}*x{i}^2 - x{j}", f"constraint c{k}: y{k} + x{k} <= 9"]
    family = f"""{indexed} real x[k in K] in 1..2 + R[k].c
    let y[k in K] = R[k].c*x[R[k].i]^2 - x[R[k].j] constraint c[k in K]: y[k] + x[k] <= 9"""
    return "\n".join(lines), family


def long_sum(folder, count=20_000):
    rows, indexed = terms(folder, count)
    start = f"real x[1..{count}] in 1..2\n"
    written = " + ".join(f"{c}*x[{i}]*x[{j}]" for _, i, j, c in rows)
    summed = "sum(r.c*x[r.i]*x[r.j] for r in R)"
    return f"{start} constraint c: {written} <= 9", f"{start} {indexed} constraint c: {summed} <= 9"


def terms(folder, count):
    random = np.random.default_rng(0)
    pairs, factors = random.integers(1, count + 1, (2, count)), random.uniform(0.1, 1, count)
    rows = list(zip(range(1, count + 1), *pairs.tolist(), factors.round(4).tolist(), strict=True))
    return rows, f"param R = {table(folder, 'terms', 'k,i,j,c', rows)} param K = 1..{count}"


def table(folder, name, header, rows):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    (folder / f"{name}.csv").write_text("\n".join(lines))
    return f'table("{name}.csv")'


FORMS = {
    "20,000 `node` and `bar` statements": girder,
    "10,000 calls of one function": calls,
    "10,000 calls beside an `external`": simulated_calls,
    "5,000 each of variables, lets and constraints": scalars,
    "A sum of 20,000 terms": long_sum,
}


def compiled(folder, text):
    """Ready to evaluate."""
    (folder / "model.mdco").write_text(text)
    functions = {"limit": limit} if "external" in text else None
    model = mdco.load(folder / "model.mdco", functions=functions)
    model.constraints(model.bounds.ub)
    return model


def compare(work, write):
    grammar = (bundled_folder("grammar") / "mdco.lark").read_text(encoding="utf-8")
    bare = lark.Lark(grammar, parser="lalr", start="model")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        texts = write(folder)
        times = race(lambda: compiled(folder, texts[0]), lambda: bare.parse(texts[0]), rounds=2)
        models = [compiled(folder, text) for text in texts]
    yield Comparison(f"{work}: compile", "lark's parse alone", *times, "at most 1.5 more")
    designs = models[0].problem.variables.sample(np.random.default_rng(0), 5)
    np.testing.assert_allclose(*(model.constraints(designs) for model in models), rtol=1e-9)
    times = race(*(cycling(model.constraints, designs) for model in models))
    yield Comparison(f"{work}: evaluate", "from a table", *times, "at most 2 more")


def statements():
    for work, write in FORMS.items():
        yield from compare(work, write)
