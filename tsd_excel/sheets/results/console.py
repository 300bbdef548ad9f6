"""A run's results as a few lines of text."""

from collections.abc import Iterator

from . import wording
from .report import Report
from .studies import growth_story
from .summary import story


def console_lines(report: Report) -> Iterator[str]:
    day = report.day
    for period in day.periods if report.several_periods else ():
        cost = "" if period.shown.total is None else f", {wording.money(period.problem, period.shown.total)}"
        yield f"{period.problem.name}: {wording.status(period.shown)}{cost}"
    yield wording.headline(day.detail.shown)
    yield from (f"  {line}" for line in wording.services(day.detail.shown).splitlines())
    yield from story(report)
    if day.studies:
        yield from growth_story(day.studies.growth)
        for changes, kind in (
            (day.studies.limits, "limit to ease"),
            (day.studies.turn_backs, "new turn-back"),
        ):
            if changes and changes[0].saving >= 0.005:
                yield (
                    f"The best {kind} saves {wording.money(day.detail.problem, changes[0].saving)}: "
                    f"{changes[0].label}."
                )
