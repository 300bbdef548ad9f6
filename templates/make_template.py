"""Builds the macros and the template from their sources. Run it after changing a sheet or Planner.bas."""

from importlib.metadata import distribution
from pathlib import Path
from tempfile import TemporaryDirectory

import xlsxwriter
from pyopenvba import ExcelFile

from tsd_excel import runs
from tsd_excel.hosts.output import MACROS
from tsd_excel.sheets.forms import forms_of
from tsd_excel.sheets.reading.demand.query import Query

FOLDER = Path(__file__).parent
TEMPLATE = FOLDER / "tsd-excel.xlsm"
LICENCE = MACROS.with_name("vbaProject-LICENSE.txt")


def modules() -> dict[str, str]:
    """Ours, and that of the installed xlwings, unmodified."""
    theirs = Path(str(distribution("xlwings").locate_file("xlwings/xlwings.bas")))
    return {"Planner": (FOLDER / "Planner.bas").read_text("ascii"), "xlwings": theirs.read_text("ascii")}


def vba_project(sources: dict[str, str]) -> bytes:
    """No code stands behind a sheet, so that it fits a workbook with any number of them."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "macros.xlsm")
        with xlsxwriter.Workbook(path) as book:
            book.set_vba_name("ThisWorkbook")
            book.add_worksheet().set_vba_name("Sheet1")
        with ExcelFile(path) as file:
            file.add_vba_project()
            for name, source in sources.items():
                file.vba_project().add_module(name, source.replace("\n", "\r\n"))
            file.save()
        with ExcelFile(path) as file:
            return file.vba_project_bytes()


def licence() -> str:
    terms = distribution("xlwings").read_text("licenses/LICENSE.txt")
    return f"vbaProject.bin holds the VBA module of xlwings, under these terms.\n\n{terms}"


def template() -> bytes:
    example = runs.read_example("line26", {}, None, Query(), "")
    return runs.new_workbook(forms_of(example.problems, example.settings), macros=True, example=example)


if __name__ == "__main__":
    MACROS.write_bytes(vba_project(modules()))
    LICENCE.write_text(licence(), "utf-8", newline="\n")
    TEMPLATE.write_bytes(template())
