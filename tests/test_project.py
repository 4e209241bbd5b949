"""The docs and the packaging agree with the code."""

import re
import subprocess
import sys
import tomllib

from packaging.requirements import Requirement

from tests.support.data import ROOT
from tests.support.docs import up_to_date

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *(ROOT / "docs").glob("*.md")]


def test_the_lock_file_pins_every_dependency_within_its_bounds():
    lines = (line.partition("#")[0].strip() for line in (ROOT / "requirements.txt").read_text().splitlines())
    locked = [Requirement(line) for line in lines if line]
    assert {each.operator for pin in locked for each in pin.specifier} == {"=="}
    here = {pin.name: str(pin.specifier)[2:] for pin in locked if not pin.marker or pin.marker.evaluate()}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for needed in map(Requirement, project["dependencies"] + project["optional-dependencies"]["celery"]):
        assert (needed.marker and not needed.marker.evaluate()) or here[needed.name] in needed.specifier


def test_the_tables_of_settings_and_limits_are_current():
    for path, text in up_to_date():
        assert path.read_text("utf-8") == text, "run python -m tests.support.docs"


def test_every_environment_variable_is_documented():
    source = "".join(path.read_text("utf-8") for name in ("core", "dashboard") for path in (ROOT / name).rglob("*.py"))
    page = (ROOT / "docs" / "deployment.md").read_text("utf-8")
    assert [name for name in re.findall(r"CHARGEPLAN_[A-Z_]+", source) if name not in page] == []


def test_links_between_the_docs_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_python_example_runs_without_dash_or_plotly():
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.DOTALL)[1]
    check = "import sys; assert not {'dash', 'plotly'} & set(sys.modules)"
    assert "optimal" in subprocess.check_output([sys.executable, "-c", example + check], cwd=ROOT, text=True)
