"""What the planner sees of the program while Excel waits for it."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from .connection import XlBook, excel_error

TITLE = "Import demand"
MOST_PROMPT = 255  # characters; Excel's limit
_FILES = "Demand files,*.csv;*.tsv;*.txt;*.xlsx;*.xlsm;*.xls;*.xlsb;*.ods,All files,*.*"


def show_progress(book: XlBook, text: str) -> None:
    """An empty text hands the status bar back to Excel."""
    with suppress(excel_error()):
        book.app.status_bar = f"tsd-excel: {text}"[:MOST_PROMPT] if text else False


def ask_for_file(book: XlBook) -> Path | None:
    answer = book.app.api.GetOpenFilename(_FILES, 1, TITLE)
    return Path(answer) if answer else None


def ask_which(book: XlBook, labels: Sequence[str]) -> int | None:
    """The index of the label, or None on Cancel. The question and all the choices stand on Checks."""
    prompt = "Type the number of your choice."
    in_full = "\n".join([prompt, *(f"{number}: {label}" for number, label in enumerate(labels, 1))])
    prompt = in_full if len(in_full) <= MOST_PROMPT else f"{prompt} The sheet Checks lists all {len(labels)}."
    while (answer := book.app.api.InputBox(prompt, TITLE)) is not False:
        if (typed := str(answer).strip()).isdecimal() and 1 <= int(typed) <= len(labels):
            return int(typed) - 1
    return None
