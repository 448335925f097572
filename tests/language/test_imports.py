import pickle
import shutil

import pytest

import mdco
from mdco.language.limits import MAX_IMPORT_DEPTH
from mdco.language.statements import imports
from mdco.model import files_read_by

JOB = {
    "model.mdco": """
        import "lib/checks.mdco" as checks
        param factor = 100
        real x in 0..100
        let ratio = checks.ratio(x, extra = factor)
        let own = sum(r.load for r in table("loads.csv"))
        minimize size: x
        constraint c: x >= checks.total
    """,
    "loads.csv": "load\n1000\n",
    "lib/checks.mdco": """
        import "../common.mdco"
        param factor = 2
        let total = factor * sum(r.load for r in table("loads.csv"))
        let ratio(a, extra = 0) = common.half(a) / total + extra
    """,
    "lib/loads.csv": "load\n3\n4\n",
    "common.mdco": "let half(a) = a/2",
}


@pytest.fixture
def load(tmp_path):
    def load(files, **keywords):
        for name, text in files.items():
            (tmp_path / "job" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "job" / name).write_text(text)
        return mdco.load(tmp_path / "job" / "model.mdco", **keywords)

    return load


def refusal(load, model, **libraries):
    with pytest.raises(mdco.ModelError) as caught:
        load({"model.mdco": model} | {f"{name}.mdco": text for name, text in libraries.items()})
    return caught.value


def test_a_library_has_its_own_names_and_folder_and_is_out_of_reach_of_overrides(load):
    model = load(JOB, params={"factor": 10})
    assert model.evaluate({"x": 28}).values == {"ratio": 11, "own": 1000}


def test_a_model_travels_without_its_files(load, tmp_path):
    packed = pickle.dumps(load(JOB))
    shutil.rmtree(tmp_path / "job")
    assert pickle.loads(packed).solve().objective == pytest.approx(14)


def test_every_file_is_known_so_that_no_output_overwrites_it(load, tmp_path):
    read = {(tmp_path / path).resolve() for path in files_read_by(load(JOB))}
    assert read == {(tmp_path / "job" / name).resolve() for name in JOB}


def test_an_error_is_located_in_the_library_and_shows_the_way_there(load):
    error = refusal(load, 'import "a.mdco" as a\nlet y = a.f(1)', a="\n\nlet f(s) = s.A")
    assert (error.line, error.column) == (3, 14)
    assert "a.mdco:3:14: error" in str(error)
    assert "model.mdco:2:9: note: called from here" in str(error)
    error = refusal(load, 'import "a.mdco" as a', a="param p = 1/0")
    assert "a.mdco:1:11: error" in str(error)
    assert "model.mdco:1:1: note: imported from here" in str(error)


@pytest.mark.parametrize(
    ("model", "library", "phrase"),
    [
        ('import "a.mdco"', "real x", "only 'import', 'param' and 'let'"),
        ('import "a.mdco"', 'import "./a.mdco"', "cycle: a.mdco -> a.mdco"),
        ('import "a.mdco" real x', 'import "model.mdco"', "model.mdco -> a.mdco -> model.mdco"),
        ('param n = 1 import "a.mdco"', "let y = n", "unknown name 'n'"),
        ('import "a.mdco" let y = a.tenson(1)', "let tension(s) = s", "did you mean 'tension'"),
        ('import "a.mdco" let y = a.sqrt(1)', "let f(s) = s", "has no 'sqrt'"),
        ('import "a.mdco" let y = a + 1', "", "a library"),
        ('import "a.mdco" param a = 1', "", "already defined"),
        ('import "aa.mdco"', "", "did you mean 'a.mdco'"),
        ('import "." as a', "", "not a regular file"),
        ('import "my checks.mdco"', "", "as NAME"),
        ("import a", "", 'import "a.mdco" as a'),
    ],
)
def test_faults(load, model, library, phrase):
    error = refusal(load, model, a=library)
    assert phrase in str(error)
    assert error.line == 1


def test_the_depth_is_limited_and_a_shared_library_is_read_once(load):
    def chain(depth):  # read once for each way to it, the last would be read 2^19 times
        twice = 'import "{0}.mdco" as a import "./{0}.mdco" as b param n = a.n + b.n'
        files = {f"{i}.mdco": twice.format(i + 1) for i in range(1, depth)}
        return files | {f"{depth}.mdco": "param n = 1", "model.mdco": 'import "1.mdco" as a'}

    files = chain(MAX_IMPORT_DEPTH)
    files["model.mdco"] += " let n = a.n"
    assert load(files).evaluate().values == {"n": 2 ** (MAX_IMPORT_DEPTH - 1)}
    with pytest.raises(mdco.ModelError, match=f"limit of {MAX_IMPORT_DEPTH}"):
        load(chain(MAX_IMPORT_DEPTH + 1))


def test_a_bundled_library_gathers_its_topics_and_makes_a_param_when_it_is_read(
    tmp_path, monkeypatch
):
    (tmp_path / "code").mkdir()
    (tmp_path / "code" / "axial.mdco").write_text("param k = 3 param bad = 1/0 let f(a) = k*a")
    (tmp_path / "code.mdco").write_text(
        'import "code/axial.mdco" let f = axial.f param bad = axial.bad'
    )
    monkeypatch.setattr(imports, "bundled_folder", lambda _: tmp_path)
    model = mdco.compile("import code as c let use(d) = d.f(a = 2) let y = use(c)")
    assert model.evaluate().values == {"y": 6}
    with pytest.raises(mdco.ModelError, match=r"axial\.mdco:1:25: error: this is undefined"):
        mdco.compile("import code let y = code.bad")


@pytest.mark.parametrize("name", ["ec3", "ec3.mdco"])
def test_a_bundled_library_in_quotes_is_told_to_drop_them(name):
    with pytest.raises(mdco.ModelError, match="write: import ec3"):
        mdco.compile(f'import "{name}"')
