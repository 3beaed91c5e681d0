import re
import runpy
import shlex
from pathlib import Path

import pytest

from dgplanner.cli import main
from dgplanner.files.project import parse_project

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def block(name, language):
    return re.search(f"```{language}\n(.*?)```", text_of(name), re.DOTALL)[1]


def test_the_settings_page_is_up_to_date():
    script = runpy.run_path(str(ROOT / "packaging" / "settings_page.py"))
    assert text_of("settings.md") == script["page"](), "run packaging/settings_page.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_python_example_runs(capsys):
    exec(block("python.md", "python"), {})
    assert capsys.readouterr().out.startswith("Best of all 4,960 site sets.")


def test_the_least_project_opens():
    assert parse_project(block("project-files.md", "json"), "least").study.units == 2


@pytest.mark.usefixtures("qapp")  # a report needs Qt, and pytest-qt must be the one to start it
@pytest.mark.parametrize(
    "name", ["command-line.md", "exports.md", "hosting.md", "papers.md", "report.md", "year.md"]
)
def test_the_commands_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = re.findall(r"^    dgplanner (.*)", text_of(name), re.MULTILINE)
    assert {main(shlex.split(line)) for line in lines} == {0}
