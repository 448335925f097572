import json
import os
import stat
from pathlib import Path

import pytest

import mdco
from tests.samples import BOX, EVERY_KIND, EVERY_KIND_DESIGN, trying

# As released. Never edit it: results that users have saved must stay loadable.
STORED = Path(__file__).with_name("result_format_1.json")


@pytest.fixture(scope="module")
def result():
    return mdco.compile(BOX).solve(trying([4, 1]))


def test_a_result_of_format_1_loads_and_can_be_continued():
    stored = mdco.load_result(STORED)
    assert (stored.status, stored.objective, stored.history[-1]) == ("feasible", 7, [9, 7])
    assert mdco.compile(BOX).solve(start=stored, max_evals=1).variables == {"x": 4, "n": 1}


def test_todays_results_have_every_field_of_format_1(result):
    stored, fresh = json.loads(STORED.read_text()), json.loads(result.to_json())
    assert list(fresh)[: len(stored)] == list(stored)
    for name in ("format", "variables", "constraints", "values"):
        assert fresh[name] == stored[name]


def test_what_is_saved_loads_equal(folder, result):
    for original in (result, mdco.compile(EVERY_KIND).evaluate(EVERY_KIND_DESIGN)):
        original.save("r.json")
        assert mdco.load_result("r.json") == original


def test_a_name_that_looks_like_json_survives():
    model = mdco.compile('real x constraint c[k in ["}, {", "σ"]]: x <= 1')
    evaluation = model.evaluate({"x": 0})
    assert json.loads(evaluation.to_json())["constraints"] == evaluation.constraints


def test_fields_added_later_are_ignored(folder):
    Path("r.json").write_text(json.dumps(json.loads(STORED.read_text()) | {"novelty": 1}))
    assert mdco.load_result("r.json") == mdco.load_result(STORED)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format 2"),
        ({"variables": None}, "not an mdco result"),
        ({"status": "fine"}, "'status' is missing or damaged"),
        ({"objective": "7"}, "'objective' is missing or damaged"),
        ({"constraints": [{"name": "c"}]}, "'constraints' is missing or damaged"),
    ],
)
def test_a_damaged_result_is_refused(folder, change, message):
    Path("r.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    with pytest.raises(mdco.ModelError, match=message):
        mdco.load_result("r.json")


def test_a_failed_write_leaves_the_old_file_and_no_litter(folder, result, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    Path("r.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(mdco.ModelError, match="no space left"):
        result.save("r.json")
    assert Path("r.json").read_text() == "old"
    assert sorted(os.listdir()) == ["box.mdco", "r.json"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")
def test_saving_keeps_a_link_and_the_permissions(folder, result):
    Path("real.json").touch(mode=0o600)
    Path("link.json").symlink_to("real.json")
    result.save("link.json")
    assert mdco.load_result("real.json") == result
    assert stat.S_IMODE(Path("real.json").stat().st_mode) == 0o600


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
def test_a_pipe_is_written_to_and_not_replaced(folder, result):
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        result.save("pipe")
        assert json.load(reader)["objective"] == 7
