"""Tables that could be read in a wrong way are read rightly, or refused."""

import pickle
from pathlib import Path

import openpyxl
import pytest

import mdco
from tests.language.tables.workbooks import edited, xlsx

ROWS = 'param rows = table("t.csv")\n'
IDS = "A,ref\n1,007\n2,7\n3,1.10\n4,1.1\n5,1E5\n6,100000\n7,12345678901234567891\n8,304.0\n"


def warnings(model):
    return [text for _, text in model.problem.formulation.warnings]


@pytest.fixture
def found(load):
    def found(content, test):
        model = load(content, f"{ROWS}let A = [r.A for r in rows if {test}]")
        return model.evaluate().values.get("A", [])

    return found


@pytest.mark.parametrize("header", ["ref", "paragraph"])
@pytest.mark.parametrize("more", ["", "9,A12\n"])
@pytest.mark.parametrize("test", ['r.{} == "{}"', 'contains(["{1}"], r.{0})'])
def test_an_id_that_spells_a_number_is_found_by_its_own_spelling(found, header, more, test):
    content = IDS.replace("ref", header) + more
    for line in IDS.split()[1:]:
        area, spelling = line.split(",")
        assert found(content, test.format(header, spelling)) == [int(area)]


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        ("r.id == 7", [1]),
        ("r.id + 1 == 2.1", [2]),
        ("r.id > 400", [3]),
        ('r.id == "304"', [4]),
        ('r.id == "7"', []),
        ('startswith(r.id, "00")', [1]),
        ('contains([s.id for s in rows ++ rows], "007") and r.A == 2', [2]),
    ],
)
def test_such_an_id_is_still_its_number(found, test, expected):
    assert found("id,A\n007,1\n1.10,2\n1E5,3\n304.0,4\n", test) == expected


def test_ids_that_are_the_same_number_stay_apart_as_keys_and_in_a_join(load, tmp_path):
    (tmp_path / "loads.csv").write_text("F,on\n5,1.10\n7,1.1\n")
    model = f"""{ROWS}param A[r in [r.id for r in rows]] = sum(s.A for s in rows if s.id == r)
        let by_key = [l.F * A[l.on] for l in table("loads.csv")]
        let joined = [l.F * r.A for l in table("loads.csv"), r in rows if r.id == l.on]"""
    values = load("id,A\n1.1,10\n1.10,100\n", model).evaluate().values
    assert values == {"by_key": [500, 70], "joined": [500, 70]}


def test_a_key_from_a_table_is_read_as_a_number_or_as_spelt(load):
    model = f'{ROWS}let y[i in [r.id for r in rows]] = 2*i let both = [y[7], y["007"], y["010"]]'
    assert load("id,A\n007,1\n010,2\n", model).evaluate().values["both"] == [14, 14, 20]


def test_a_node_from_a_table_is_named_as_a_number_or_as_spelt(load):
    model = f"""{ROWS}truss T {{
          for r in rows {{ node r.id at (r.x, 0) }}
          bar 1 from "001" to 2 with area = 1, E = 2
          support 1 fix x, y
          support "002" fix y
          case pull {{ load node 2 with fx = 1 }}
        }}
        let stretch = T.ux["002"]"""
    assert load("id,x\n001,0\n002,4\n", model).evaluate().values == {"stretch": pytest.approx(2)}


def test_a_choice_shows_the_name_as_spelt_and_takes_it_as_a_number_too(load):
    text = f'{ROWS}choice s in rows start "7" minimize f: s.A'
    model = pickle.loads(pickle.dumps(load("name,A\n007,1\n1.10,2\n", text)))
    assert model.solve().variables == {"s": "007"}
    assert [model.evaluate({"s": name}).objective for name in ("1.10", "1.1", "7")] == [2, 2, 1]


def test_a_workbook_gives_an_id_as_its_format_shows_it(load, found, tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "A"], [7, 1], ["008", 2]):
        book.active.append(row)
    book.active["A2"].number_format = "000"
    book.save(tmp_path / "ids.xlsx")
    content = (tmp_path / "ids.xlsx").read_bytes()
    assert found(content, 'r.id == "007" or r.id == "008"') == [1, 2]


TOTALS = {
    "a longer label": ("name,A\nroof,10\nfloor,20\nTotal load,30\n", 4),
    "no label": ("name,A\nroof,10\nfloor,20\n,30\n", 4),
    "no id": ("id,A,B\n1,10,3\n2,20,5\n,30,4\n", 4),
    "rounded": ("name,A\na,33.3\nb,33.3\nc,33.3\n,100\n", 5),
    "a subtotal": ("name,A\na,10\nSubtotal,11\nb,20\n", 3),
    "groups": ("name,A\na,10\nb,20\nRoof total,30\nc,1\nd,2\nFloor total,3\n", 4),
    "groups without labels": ("name,A\na,10\nb,20\n,30\nc,1\nd,5\n", 4),
    "above its parts": ("name,A\nTotal,30\na,10\nb,20\n", 2),
    "with a note below": ("name,A\na,10\nb,20\nTotal,35\nchecked,1\n", 4),
    "a group of one": ("name,A,B\na,10,1\nRoof total,10,1\nb,20,2\n", 3),
    "German": ("name;A\na;1,5\nb;2\nGesamtlast;3,5\n", 4),
    "a formula": (
        edited(
            xlsx([["name", "A"], ["a", 10], ["b", 20], ["all", "=SUM(B2:B3)"]]),
            ("<v></v>", "<v>30</v>"),
        ),
        4,
    ),
}


@pytest.mark.parametrize("form", TOTALS)
def test_a_total_is_refused_among_the_records(load, form):
    content, row = TOTALS[form]
    for use in ("let y = sum(r.A for r in rows)", "let y = max(r.A for r in rows ++ rows)"):
        with pytest.raises(mdco.ModelError, match=f"row {row}, column 'A': .* is a total"):
            load(content, ROWS + use)


def test_a_total_may_be_left_out_or_read_alone(found):
    content = TOTALS["a longer label"][0]
    assert found(content, 'r.name != "Total load"') == [10, 20]
    assert found(content, 'r.name == "Total load"') == [30]


@pytest.mark.parametrize(
    ("content", "warned"),
    [
        ("name,A\na,10\nb,20\nc,30\n", False),
        ("A\n10\n20\n30\n", False),
        ("name,A\na,10\nb,20\nsump,30\n", False),
        ("id,A,support\n1,10,pin\n2,20,roller\n3,30,\n", False),
        ("group,A\nroof,10\n,20\n,30\nfloor,0\n", False),
        ("name,A\nTotal station,10\nlevel,20\nstaff,30\n", True),
        ("name,A\nShell,10\nTotal,20\nEsso,30\n", True),
        ("name,A\ntotal,10\nspan,20\nrise,30\n", True),
        ("name,A,B\nlevel,10,1\nTotal station,20,1\nstaff,30,1\n", True),
        ("name,A,B\na,10,1\nb,20,1\nc,30,1\nall,60,3\n", True),
    ],
)
def test_a_record_that_only_resembles_a_total_counts(load, content, warned):
    model = load(content)
    assert model.evaluate().values["A"][:3] == [10, 20, 30]
    assert any("counts as a record" in text for text in warnings(model)) == warned


FORMULAS = xlsx([["id", "A"], [1, 10], ["=A2+1", "=B2*2"]])


@pytest.mark.parametrize("saved", ["<v></v>", "<v>0</v>"])
def test_a_formula_that_was_never_calculated_is_refused(load, saved):
    with pytest.raises(mdco.ModelError, match=r"row 3, column 'A': .* never been calculated"):
        load(edited(FORMULAS, ("<v></v>", saved)))


def test_a_calculated_formula_gives_its_value(areas):
    calculated = ('fullCalcOnLoad="1"', "")
    assert areas(edited(FORMULAS, calculated, ("<v></v>", "<v>0</v>"))) == [10, 0]
    assert areas(edited(FORMULAS, calculated, ('3"><f>', '3" t="str"><f>'))) == [10]


@pytest.mark.parametrize(
    "names",
    [
        "Träger Stütze Größe",
        "façade béton créée",
        "Müller José Søren Gökçe Søderström",
        "Ø20 m² m³h 20°C ½in 3×4 in³ ft³ 2Ø16 Ü1 £k Höhe³",
        "Œuvre nœud Ère 2ème caffè",
    ],
)
def test_western_text_is_read_as_windows_1252(load, names):
    content = f"name,A\n{names},1\n".encode("cp1252")
    assert load(content, f"{ROWS}choice s in rows").solve().variables == {"s": names}


FOREIGN = [
    ("Słup ciężki", "cp1250"),
    ("Příčník", "cp1250"),
    ("Pręt", "cp1250"),
    ("Kiriş", "cp1254"),
    ("Балка", "cp1251"),
    ("Δοκός Υποστύλωμα", "cp1253"),
    ("溝形鋼", "shift_jis"),
    ("钢梁", "gbk"),
    ("Träger", "cp850"),
    ("Träger", "mac_roman"),
]


@pytest.mark.parametrize(("name", "encoding"), FOREIGN)
def test_another_code_page_is_refused_until_it_is_named(load, areas, name, encoding):
    content = f"name,A\n{name},5\nb,2\n".encode(encoding)
    model = f'let y = sum(r.A for r in table("t.csv") if r.name == "{name}")'
    with pytest.raises(mdco.ModelError, match=r"row 2, column 'name': .* encoding cannot be told"):
        load(content, model)
    named = model.replace('csv"', f'csv", encoding = "{encoding}"')
    assert load(content, named).evaluate().values == {"y": 5}
    assert areas(content) == [5, 2]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Łuk Żebro Ściana Śruba Oś Materiał Dźwigar Příruba Čep Nosač", "cp1250"),
        ("20Б1 09Г2С", "cp1251"),
    ],
)
def test_a_foreign_name_that_the_model_does_not_spell_is_refused_too(load, names, encoding):
    for name in names.split():
        with pytest.raises(mdco.ModelError, match="encoding cannot be told"):
            load(f"name,A\n{name},5\nb,2\n".encode(encoding), f"{ROWS}choice s in rows")


def test_a_code_page_that_alone_fits_is_used(load):
    name = "Ферма покрытия и колонна"
    model = load(f"name,A\n{name},1\n".encode("cp1251"), f"{ROWS}choice s in rows")
    assert model.solve().variables == {"s": name}


@pytest.mark.parametrize(
    "use", ["let y = sum(r.iy for r in rows)", "choice s in rows minimize f: s.iy"]
)
def test_a_column_found_by_ignoring_case_gets_a_warning(load, use):
    assert warnings(load("name,Iy\na,1\n", ROWS + use)) == [
        "'iy' finds the column 'Iy' only by ignoring case"
    ]
    assert warnings(load("name,Iy,iy\na,1,2\n", ROWS + use)) == []


def test_solving_shows_the_warning_too(cli):
    Path("t.csv").write_text("name,Iy\na,1\n")
    Path("m.mdco").write_text(f"{ROWS}choice s in rows minimize f: s.iy")
    assert "m.mdco:2:32: warning: 'iy' finds the column 'Iy'" in cli("solve m.mdco").err
