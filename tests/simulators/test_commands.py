"""Commands: permission, their surroundings, and the worked example."""

import json
import math
import os
import pickle
import sys

import pytest

import mdco
from mdco.cli.app import run
from tests.simulators.rig import PARABOLA, TOP, command_model, logged, parabola, write_model


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("solve m.mdco", 2),
        ("solve m.mdco --workers 2 --journal j.jsonl --report r.html", 2),
        ("eval m.mdco --design d.json", 2),
        ("bench m.mdco", 2),
        ("check m.mdco", 0),
    ],
)
def test_no_command_line_runs_a_command_without_permission(
    line, status, tmp_path, monkeypatch, capfd
):
    monkeypatch.chdir(write_model(tmp_path).parent)
    (tmp_path / "d.json").write_text('{"x": 1}')
    assert run(line.split()) == status
    assert not status or "--allow-commands" in capfd.readouterr().err
    assert logged(tmp_path, "started") == []


def test_python_runs_no_command_without_permission(tmp_path):
    loaded = mdco.load(write_model(tmp_path))
    for model in (loaded, pickle.loads(pickle.dumps(loaded))):
        for use, given in ((model.solve, "ga"), (model.evaluate, [1]), (model.objective, [1])):
            with pytest.raises(mdco.ModelError, match="allow_commands=True") as caught:
                use(given)
            assert caught.value.line == 3
    with pytest.raises(mdco.ModelError, match="True or False"):
        mdco.load(tmp_path / "m.mdco", allow_commands="no")
    assert logged(tmp_path, "started") == []


def test_a_function_takes_the_place_of_a_command(tmp_path):
    assert mdco.load(write_model(tmp_path), functions={"f": parabola}).objective([0.0]) == 4
    assert logged(tmp_path, "started") == []


def test_a_command_runs_in_the_models_folder_with_an_empty_scratch_folder(tmp_path):
    body = """
    scratch = os.environ["MDCO_SCRATCH"]
    note("scratch.log", [scratch, os.listdir(scratch)])
    open(os.path.join(scratch, "deck.inp"), "w").close()
    """
    assert command_model(tmp_path, body).objective([[0.0], [3.0]]).tolist() == [4, 1]
    folders = dict(logged(tmp_path, "scratch"))
    assert list(folders.values()) == [[], []]
    assert not any(map(os.path.exists, folders))


def test_the_words_of_a_command_reach_it_unchanged(tmp_path):
    words = ["a b", "$HOME", "; echo > made", "*", "%PATH%"]
    path = write_model(tmp_path, 'note("words.log", sys.argv[1:])')
    path.write_text(path.read_text().replace('"f.py"]', f'"f.py", 12] ++ {json.dumps(words)}'))
    mdco.load(path, allow_commands=True).objective([1.0])
    assert logged(tmp_path, "words") == [["12", *words]]


def test_a_missing_program_is_an_error_at_once():
    text = PARABOLA.replace("-> y", '-> y command ["./no-such-solver"]')
    with pytest.raises(mdco.ModelError, match=r"cannot be started.*no-such-solver") as caught:
        mdco.compile(text, allow_commands=True).solve("ga", workers=2)
    assert caught.value.line == 3


def test_the_worked_example_amplifies_sway_as_theory_says():
    pytest.importorskip("Pynite")
    path = TOP / "models" / "portal_pdelta.mdco"
    model = mdco.load(path, {"python": sys.executable}, allow_commands=True)
    design = {"column_wall": 8, "beam_wall": 8, "column_width": 250, "beam_width": 250}
    sway = model.evaluate(design).constraints[0]["lhs"]
    # Each column is pinned at its foot, and held at its top by a beam in double curvature.
    rigidity, height, span, load = 210_000 * (250**4 - 234**4) / 12, 5000, 8000, 330_000
    k, spring = math.sqrt(load / rigidity), 6 * rigidity / span
    slope = 1 / (k / math.tan(k * height) - load / spring)
    assert sway == pytest.approx(6000 / load * (slope - height), rel=0.02)
