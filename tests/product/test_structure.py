"""Imports go one way, and the manual names all that the workbook and the commands take."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name

import pytest
from books import LINE_26, ROOT

from tsd_excel.cli import main
from tsd_excel.sheets.results.sheets import LAYOUTS
from tsd_excel.sheets.schema import SETTING_FIELDS, TABLES

LAYERS = (
    "version immutable language line solve timetable studies sheets examples hosts defects runs timetabling "
    "api button cli desktop __init__ __main__"
)


def test_each_layer_imports_only_from_those_below():
    rank = LAYERS.split().index
    for file in (ROOT / "tsd_excel").rglob("*.py"):
        parts = file.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                module = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                for name in node.names:
                    assert rank(f"{module}.{name.name}".split(".")[1]) <= rank(parts[1]), f"{file}: {module}"


def test_a_plain_run_imports_none_of_the_parts_that_it_does_not_use(tmp_path):
    """Importing is half of a small line's run."""
    command = ["-X", "importtime", "-m", "tsd_excel", "optimize", LINE_26, "--output", tmp_path / "a.xlsx"]
    run = subprocess.run([sys.executable, *command], cwd=ROOT, capture_output=True, check=True)
    imported = re.findall(r"\| +tsd_excel\.(\S+)", run.stderr.decode(errors="replace"))
    assert "runs" in imported
    unused = r"button|gtfs|live|timetabling|joins|simulation|records\.(pipeline|rows)|\.(ods|xls|xlsb)$"
    assert [module for module in imported if re.search(unused, module)] == []


def test_the_manual_names_every_sheet_column_and_setting():
    manual = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("workbook.md", "results.md"))
    fields = [*SETTING_FIELDS, *(field for table in TABLES for field in table.fields)]
    names = [*(f.label for f in fields), *(t.sheet for t in TABLES), *(layout.name for layout in LAYOUTS)]
    assert [name for name in names if f"`{name}`" not in manual] == []


@pytest.mark.parametrize("name", ["new", "optimize", "timetable"])
def test_the_manual_names_every_option(name, capsys):
    with pytest.raises(SystemExit):
        main([name, "--help"])
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert [
        option for option in re.findall(r"--[a-z-]+", capsys.readouterr().out) if option not in manual
    ] == []


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
