"""Tells the planner on the sheet Checks what came of a press that gave no plan."""

from collections.abc import Sequence
from dataclasses import replace

from .. import runs
from ..hosts.live import writing
from ..hosts.live.connection import XlBook
from ..language import _, listed
from ..line.messages import Message
from ..sheets.results.pages import pages_without_results
from ..sheets.results.plan_layouts import CHECKS
from ..sheets.results.sheets import LAYOUTS
from .remedies import without_options
from .waiting import patience


def show_checks(book: XlBook, headline: str, messages: Sequence[Message], clear: bool) -> None:
    """To clear is to empty the other result sheets."""
    messages = [replace(message, remedy=without_options(message.remedy)) for message in messages]
    with patience():
        layouts = LAYOUTS if clear else (CHECKS,)
        notes = writing.make_ready(book, layouts)
        pages = pages_without_results(headline, [*messages, *notes], runs.stamp(_("Checked")))
        writing.write_pages(book, [page for page in pages if page.layout in layouts], CHECKS.name)


def tell_of_kept(kept: Sequence[str]) -> list[Message]:
    text = _(
        "What was replaced is kept on these sheets, which are not read: {sheets}.", sheets=listed(kept, 12)
    )
    remedy = _("Delete them when you no longer need them. Formulas of your own that pointed there still do.")
    return [Message("note", text, remedy)] if kept else []
