"""Opens what the planner points at, by what it holds and not by what it is called."""

import gc
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..line.messages import InputError, Message, refusal
from ..sheets.grid import MOST_BYTES, Grid
from ..sheets.reading.workbook import Book, is_input_sheet
from .text_files import read_text
from .xlsx import check_unpacked_size, encrypted, read_xlsx

_OLE = b"\xd0\xcf\x11\xe0"
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


@contextmanager
def opened(path: Path) -> Iterator[None]:
    """Turns whatever the libraries raise on a bad file into one message."""
    collecting = gc.isenabled()
    gc.disable()  # it would visit a long list's rows again and again
    try:
        if not path.exists():
            raise refusal(f"'{path}' does not exist.", "Check the name and the folder.")
        if path.is_file() and not 0 < path.stat().st_size <= MOST_BYTES:
            fault = f"past the limit of {MOST_BYTES / 1e6:.0f} MB" if path.stat().st_size else "empty"
            raise refusal(f"'{path.name}' is {fault}.", "Save or export it again, with only what is needed.")
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # python-calamine's panics are not Exceptions
        if isinstance(error, OSError) and error.strerror and error.filename:
            remedy = "Close it in other programs, and check that you may read it."
            raise refusal(f"'{path}' cannot be opened: {error.strerror}.", remedy) from error
        remedy = "Open it in Excel and save it again, or fetch a fresh copy."
        raise refusal(
            f"'{path.name}' is damaged, or is not the kind of file that its name says.", remedy
        ) from error
    finally:
        if collecting:
            gc.enable()


def read_book(path: Path, notes: list[Message], encoding: str = "") -> Book:
    """A workbook, or a folder with a CSV file for each sheet."""
    with opened(path):
        if path.is_dir():
            return _read_folder(path, notes, encoding)
        if _kind(path) != "xlsx":
            remedy = (
                "Give an .xlsx or .xlsm workbook, or a folder of CSV files. Demand alone goes after --demand."
            )
            if path.suffix.lower() in _WORKBOOK_SUFFIXES:
                remedy = "Open it in Excel and save it as .xlsx."
            raise refusal(f"'{path.name}' is not an .xlsx or .xlsm workbook.", remedy)
        return _read_xlsx(path, is_input_sheet)


def read_demand_file(
    path: Path, notes: list[Message], encoding: str, stations: Sequence[str]
) -> Sequence[Grid]:
    with opened(path):
        kind = _kind(path)
        if kind == "text":
            return [read_text(path.read_bytes(), path.name, notes, encoding, stations)]
        if kind == "xlsx":
            return _read_xlsx(path, lambda sheet: True).grids
        from .other_workbooks import read_xls, read_xlsb_or_ods  # seldom needed

        return read_xls(path) if kind == "xls" else read_xlsb_or_ods(path)


def _kind(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(4)
        if start == _OLE and "EncryptedPackage".encode("utf-16-le") in file.read():
            raise encrypted(path.name)
    if start != b"PK\x03\x04":
        return "xls" if start == _OLE else "text"
    with zipfile.ZipFile(path) as archive:
        check_unpacked_size(archive, path.name)
        parts = set(archive.namelist())
    if parts & {"xl/workbook.bin", "content.xml"}:
        return "xlsb or ods"
    if not any(part.startswith("xl/") for part in parts):
        raise refusal(
            f"'{path.name}' is a zip, but not a workbook.", "Unpack it, and give the file that is inside."
        )
    return "xlsx"


def _read_xlsx(path: Path, wanted: Callable[[str], bool]) -> Book:
    with zipfile.ZipFile(path) as archive:
        return read_xlsx(archive, path.name, wanted)


def _read_folder(folder: Path, notes: list[Message], encoding: str) -> Book:
    files = sorted(file for file in folder.iterdir() if file.suffix.lower() in _TEXT_SUFFIXES)
    if not any(is_input_sheet(file.stem) for file in files):
        raise refusal(
            f"The folder '{folder}' has no stations.csv.",
            "Give a workbook, or a folder with a CSV file per sheet.",
        )
    grids: list[Grid] = []
    expected: list[str] = []
    # The stations come first, so that the other files are decoded to match their names.
    for file in sorted(files, key=lambda file: file.stem.lower() != "stations"):
        if is_input_sheet(file.stem) and file.stat().st_size:
            with opened(file):
                grids.append(read_text(file.read_bytes(), file.stem, notes, encoding, expected))
            expected = expected or [
                cell for row in grids[0].rows[:300] for cell in row if isinstance(cell, str)
            ]
    return Book(grids, [file.stem for file in files if not is_input_sheet(file.stem)])
