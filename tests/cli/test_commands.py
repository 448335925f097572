import json
import os
from pathlib import Path

import pytest

import mdco
from mdco.solvers.table import SOLVER_NAMES
from tests.paths import MODELS


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_solve_prints_a_summary_and_nothing_else(cli):
    status, out, err = cli("solve box.mdco")
    assert (status, err) == (0, "")
    for line in ("Objective cost = 7", "n = 1", "enough 4 >= 4 100.0% active", "slim 4 <= 8 50.0%"):
        assert line.split() in rows(out)


def test_solve_passes_its_flags_on(cli):
    outcome = cli("solve box.mdco --json --solver ga --seed 3 --max-evals 5e1 --set area=2")
    expected = mdco.load("box.mdco", {"area": 2}).solve("ga", seed=3, max_evals=50)
    assert outcome.json | {"seconds": 0} == json.loads(expected.to_json()) | {"seconds": 0}


def test_the_summary_and_the_result_give_the_price_of_a_limit(cli):
    write("m.mdco", "real x in 0..9 maximize f: x constraint cap: 2*x <= 6")
    assert ["cap", "0.5"] in rows(cli("solve m.mdco --output r.json").out)
    (price,) = mdco.load_result("r.json").sensitivities
    assert (price["name"], price["limit"], price["value"]) == ("cap", 6, pytest.approx(0.5))


def test_the_summary_names_the_constraints_that_conflict(cli):
    goals = "minimize f: x^2 constraint up: x >= 1 constraint down: x <= 0 constraint far: x <= 9"
    write("m.mdco", f"real x {goals}")
    assert "No design meets all of\n  up, down\nEase" in cli("solve m.mdco").out


def test_a_search_that_was_cut_short_does_not_blame_the_constraints(cli):
    write("m.mdco", "real x in 0..9 minimize f: x constraint narrow: (x - 7.123)^2 <= 1e-9")
    assert "try a longer one" in cli("solve m.mdco --solver ga --max-evals 2").out


def test_solve_and_eval_write_a_report(cli):
    cli("solve box.mdco --max-evals 30 --output r.json --report solved.html")
    cli("eval box.mdco --design r.json --report evaluated.html")
    for name in ("solved.html", "evaluated.html"):
        assert "enough" in Path(name).read_text("utf-8")


def test_a_saved_result_can_be_evaluated_and_continued(cli):
    solved = cli("solve box.mdco --json --output r.json").json
    assert json.loads(Path("r.json").read_text()) == solved
    evaluated = cli("eval box.mdco --design r.json --json").json
    assert evaluated.items() <= solved.items()
    continued = cli("solve box.mdco --start r.json --output r.json --max-evals 1 --json").json
    assert continued["history"] == [[1, solved["objective"]]]


def test_no_feasible_design_is_status_1_with_the_least_violating_one(cli):
    write("m.mdco", "real x in 0..1 minimize f: x^2 constraint far: x >= 2")
    status, out, _ = cli("solve m.mdco")
    assert status == 1
    assert ["x", "=", "1"] in rows(out)
    assert ["far", "1", ">=", "2", "200.0%", "VIOLATED", "by", "1"] in rows(out)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_design_file_may_be_in_any_common_encoding(cli, encoding):
    write("m.mdco", "real größe minimize f: 2*größe constraint c: größe <= 1")
    Path("d.json").write_text('{\r\n"größe": 3}', encoding=encoding)
    outcome = cli("eval m.mdco --design d.json --json")
    assert (outcome.status, outcome.json["objective"]) == (1, 6)


def test_the_summary_names_the_expression_that_is_undefined(cli):
    write("m.mdco", "real x\nminimize f: 1 + sqrt(x - 2)")
    write("d.json", '{"x": 1}')
    assert "'sqrt(x - 2)' (line 2) is undefined" in cli("eval m.mdco --design d.json").out


def test_eval_shows_the_values_of_a_model_without_variables(cli):
    write("m.mdco", "let squares[i in 1..3] = i^2")
    status, out, _ = cli("eval m.mdco")
    assert (status, "squares = [1, 4, 9]" in out) == (0, True)


def test_variables_may_be_named_like_a_results_fields(cli):
    write("m.mdco", "real format, variables minimize f: format + variables")
    write("d.json", '{"format": 2, "variables": 3}')
    assert cli("eval m.mdco --design d.json --json").json["objective"] == 5


def test_the_summary_of_a_big_model_is_short(cli):
    declarations = "".join(f"real y{i} in 0..1\n" for i in range(40))
    family = "constraint c[i in 1..280, j in 1..130]: x[i] <= j"
    write("m.mdco", f"real x[1..280] in 0..9\n{declarations}minimize f: sum(x) {family}")
    write("d.json", json.dumps({"x": [0.5] * 279 + [1.5]} | {f"y{i}": 0 for i in range(40)}))
    out = cli("eval m.mdco --design d.json").out
    assert len(out.splitlines()) < 50
    assert max(map(len, out.splitlines())) <= 100
    assert "280 values from 0.5 to 1.5" in out
    assert "1 violated, 0 active, 36,400 in all" in out
    assert ["c[280,1]", "1.5", "<=", "1", "150.0%", "VIOLATED", "by", "0.5"] in rows(out)


def test_users_text_is_neither_markup_nor_an_escape(cli):
    write(
        "m.mdco",
        'choice s in [{name = "[/b]\x1b[2J", p = 1}] constraint c[k in ["[red]"]]: s.p <= 1',
    )
    out = cli("solve m.mdco").out
    assert r"[/b]\x1b[2J" in out
    assert "c[[red]]" in out
    assert "\x1b" not in out + cli("solve m.mdco --set", "\x1b[2J=1").err


def test_check_gives_sizes_warnings_and_solvers(cli):
    write("m.mdco", "real x in 0..9 start 0\ninteger idle in 0..inf\nminimize f: x + sqrt(x - 1)")
    status, out, _ = cli("check m.mdco")
    assert status == 0
    assert "m.mdco:2:9: warning:" in out
    assert "m.mdco:3:17: warning: 'sqrt(x - 1)' is undefined at the start" in out
    assert "2 (1 real, 1 integer)" in out
    applicable = next(line for line in out.splitlines() if "Solvers" in line)
    assert "auto" in applicable
    assert "tade" not in applicable
    assert "warning" not in cli("check box.mdco").out


def test_check_warns_of_a_constraint_that_is_always_false(cli):
    write("m.mdco", "constraint fine: 1 <= 2\nconstraint c[i in 1..2]: i <= 1")
    assert "m.mdco:2:12: warning: 'c[2]' is false for every design" in cli("check m.mdco").out


def test_solvers_describes_each_with_its_options(cli):
    out = cli("solvers").out
    assert [line for line in out.splitlines() if line[:1].isalpha()] == list(SOLVER_NAMES)
    assert "population=" in cli("solvers ga").out


def test_every_default_that_solvers_prints_is_accepted_as_an_option(cli):
    for name in set(SOLVER_NAMES) - {"exact"}:
        lines = cli(f"solvers {name}").out.splitlines()
        options = [line.split()[0] for line in lines if line[:4].isspace() and line[4] != " "]
        flags = "".join(f" --option {option}" for option in options if "=" in option)
        assert cli(f"solve box.mdco --solver {name} --max-evals 1{flags}").err == ""


def test_examples_lists_and_prints_the_models(cli):
    assert "truss10" in [row[0] for row in rows(cli("examples").out)]
    original = MODELS / "truss10.mdco"
    assert cli("examples truss10").out == original.read_text("utf-8")


def test_the_files_that_an_example_needs_can_be_saved_beside_it(cli):
    _, text, note = cli("examples roof_truss")
    write("roof_truss.mdco", text)
    for line in note.splitlines()[1:]:
        command, _, name = line.strip().removeprefix("mdco ").partition(" > ")
        write(name, cli(command).out)
    assert cli("check roof_truss.mdco").status == 0


@pytest.mark.parametrize("name", ["sizes.csv", "run.py"])
def test_no_output_replaces_a_file_that_the_model_reads(cli, name):
    write("sizes.csv", "a\n1")
    write("run.py", "pass")
    write("m.mdco", 'param t = table("sizes.csv") external f() -> y command ["python", "run.py"]')
    for line in ("solve m.mdco --output", "eval m.mdco --report"):
        assert "uses that file" in cli(line, name).err


BAD_FILES = {
    "syntax.mdco": "real x\nminimize f: 2x",
    "empty.mdco": "\n",
    "comma.json": '{"x": 1,\n "n": 1,,}',
    "list.json": "[4, 1]",
    "name.json": '{"xx": 4, "n": 1}',
    "twice.json": '{"x": 4, "x": 5, "n": 1}',
    "nan.json": '{"x": NaN, "n": 1}',
    "deep.json": "[" * 100_000,
    "result.json": '{"values": {"n": 1},\n"variables": {"x": 4,\n  "n": 1.5}}',
    "later.json": '{"format": 2, "variables": {}}',
}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve syntax.mdco --json", "syntax.mdco:2:"),
        ("solve empty.mdco", "empty.mdco:1:1: error: the file is empty"),
        ("solve bax.mdco", "did you mean 'box.mdco'"),
        ("solve truss10", "mdco examples truss10"),
        ("solve .", "cannot read '.'"),
        ("solve", "MODEL"),
        ("slove box.mdco", "slove"),
        ("solve box.mdco --solver tabe", "did you mean 'tade'"),
        ("solve box.mdco --sead 1", "--seed"),
        ("solve box.mdco --seed -1", "the seed must be"),
        ("solve box.mdco --max-evals many", "--max-evals"),
        ("solve box.mdco --time-limit nan", "the time limit must be"),
        ("solve box.mdco --set area", "NAME=VALUE"),
        ("solve box.mdco --set aria=1", "did you mean 'area'"),
        ("solve box.mdco --solver ga --option populaton=9", "did you mean 'population'"),
        ("solve box.mdco --start name.json", "name.json:1:2: error: the model has no variable"),
        ("solve box.mdco --output box.mdco", "uses that file"),
        ("solve box.mdco --output a --report a", "uses that file"),
        ("solve box.mdco --start nan.json --report nan.json", "uses that file"),
        ("solve box.mdco --output --json", "not a file's name"),
        ("solve box.mdco --max-evals 2.5", "not a whole number"),
        ("eval box.mdco --design result.json", "result.json:3:3: error: n = 1.5 is not an allowed"),
        ("solve box.mdco --output new/", "it is a folder"),
        ("solve box.mdco --output .", "it is a folder"),
        ("solve box.mdco --output none/r.json --time-limit 999", "there is no folder 'none'"),
        ("solve box.mdco --report none/r.html --time-limit 999", "there is no folder 'none'"),
        ("eval box.mdco", "--design"),
        ("eval box.mdco --design coma.json", "did you mean 'comma.json'"),
        ("eval box.mdco --design comma.json", "comma.json:2:9: error: this is not valid JSON"),
        ("eval box.mdco --design list.json", "one JSON object"),
        ("eval box.mdco --design twice.json", "'x' is given twice"),
        ("eval box.mdco --design nan.json", "'x' must be a finite number"),
        ("eval box.mdco --design deep.json", "nested too deeply"),
        ("eval box.mdco --design later.json", "upgrade mdco"),
        ("bench box.mdco --seeds 0", "--seeds"),
        ("bench box.mdco --max-evals 0", "evaluations must be"),
        ("bench box.mdco --solver ga --solver tade --option size=1", "no option 'size'"),
        ("bench box.mdco --plot curves.doc", ".png, .svg or .pdf"),
        ("solvers mit", "did you mean 'mits'"),
        ("examples trus10", "did you mean 'truss10'"),
    ],
)
def test_bad_input_is_status_2_with_a_clear_message(cli, line, message):
    for name, text in BAD_FILES.items():
        write(name, text)
    status, out, err = cli(line)
    assert (status, out) == (2, "")
    assert message in err
    assert sorted(os.listdir()) == sorted([*BAD_FILES, "box.mdco"])
