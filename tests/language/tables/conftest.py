import pytest

import mdco

READ_AREAS = 'param rows = table("t.csv")\nlet A = [r.A for r in rows]'


@pytest.fixture
def load(tmp_path):
    def load(content, model=READ_AREAS):
        data = content.encode() if isinstance(content, str) else content
        (tmp_path / "t.csv").write_bytes(data)
        (tmp_path / "m.mdco").write_text(model, "utf-8")
        return mdco.load(tmp_path / "m.mdco")

    return load


@pytest.fixture
def areas(load):
    return lambda content: load(content).evaluate().values["A"]
