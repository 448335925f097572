"""The manual's examples run, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mdco
from tests.paths import TOP

PAGES = [TOP / "README.md", *sorted((TOP / "docs").rglob("*.md"))]


def blocks(page, language):
    pattern = rf"^```{language}\n(.*?)^```$"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture
def scratch(page, tmp_path, monkeypatch):
    """A folder like the checkout's top, with the page's models whose first line names a file."""
    shutil.copytree(TOP / "models", tmp_path / "models")
    shutil.copytree(TOP / "docs" / "records", tmp_path / "docs" / "records")
    for text in blocks(page, "mdco"):
        if named := re.match(r"# (\w+\.mdco)\b", text):
            (tmp_path / named[1]).write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)


@pages_with("mdco")
def test_models_compile(page, scratch):
    for text in blocks(page, "mdco"):
        model = mdco.compile(text)
        assert len(model.names) == len(model.bounds.lb)


@pages_with("python")
def test_python_runs(page, scratch):
    script = "\n".join(blocks(page, "python"))
    Path("example.py").write_text(script, encoding="utf-8")
    done = run("example.py")
    assert done.returncode == 0, done.stderr


@pages_with("console")
def test_commands_print_what_is_shown(page, scratch):
    """Lines that hold a time or a count of evaluations may differ, and `...` stands for any."""
    for block in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ (mdco .*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            done = run("-m", *shlex.split(command))
            printed = words(done.stdout + done.stderr)
            assert done.returncode == 0 or shown.strip(), printed
            for line in shown.splitlines():
                if line.strip() != "..." and "evaluations" not in line:
                    assert words(line) in printed


@pytest.mark.parametrize("page", [*PAGES, TOP / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    pages = [page.relative_to(TOP).as_posix() for page in PAGES[1:]]
    assert [page for page in pages if f"({page})" not in readme] == []


def run(*arguments):
    environment = os.environ | {"PYTHONUTF8": "1", "COLUMNS": "100", "MPLBACKEND": "agg"}
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)


def words(text):
    return " ".join(text.split())
