"""Which limits a plan breaks, and which it touches. One function per family of limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from .evaluation import Evaluation
from .limits import Limit, describe_rule, frequency_limit, setting
from .messages import count, figure
from .problem import TOLERANCE

# Loads are not whole numbers, so a train this close to Max train load counts as touching it.
NEAR_FULL_PCT = 2


@dataclass(frozen=True)
class Finding:
    limit: Limit
    broken: bool  # else touched: met with nothing to spare
    text: str


def check(evaluation: Evaluation) -> list[Finding]:
    families = (_coverage, _frequencies, _capacity, _services, _turn_backs, _fleet, _rules, _train_loads)
    return [finding for family in families for finding in family(evaluation)]


def broken(evaluation: Evaluation) -> list[Finding]:
    return [finding for finding in check(evaluation) if finding.broken]


def _against(
    e: Evaluation, limit: Limit, used: float, fact: str, at_least: bool = False
) -> Iterator[Finding]:
    allowed = limit.value(e.problem)
    excess = allowed - used if at_least else used - allowed
    if excess > TOLERANCE:
        yield Finding(limit, True, f"{fact}, but {limit.name(e.problem)} is {figure(allowed)}.")
    elif excess >= -TOLERANCE:
        yield Finding(limit, False, f"{fact}, which is exactly {limit.name(e.problem)}.")


def _stretches(keys: list[object]) -> Iterator[tuple[int, int]]:
    """The first and last station of each run of sections with the same key."""
    for _, run in groupby(range(len(keys)), keys.__getitem__):
        sections = list(run)
        yield sections[0], sections[-1] + 1


def _coverage(e: Evaluation) -> Iterator[Finding]:
    """(12) and (13)."""
    for first, last in _stretches(list(e.frequency == 0)):
        if e.frequency[first] == 0:
            text = f"No train runs from {e.problem.span(first, last)}."
            if e.passengers.stranded:
                text += f" The costs leave out {count(e.passengers.stranded, 'trip')} that cannot be made."
            yield Finding(frequency_limit(e.problem, first, "min"), True, text)


def _frequencies(e: Evaluation) -> Iterator[Finding]:
    """(20)."""
    sides: tuple[Literal["min", "max"], ...] = ("min", "max")
    for side in sides:
        limits = [frequency_limit(e.problem, section, side) for section in range(len(e.frequency))]
        for first, last in _stretches(list(zip(limits, e.frequency.tolist(), strict=True))):
            if frequency := e.frequency[first]:
                fact = f"From {e.problem.span(first, last)} the plan runs {count(frequency, 'train')} an hour"
                yield from _against(e, limits[first], frequency, fact, at_least=side == "min")


def _capacity(e: Evaluation) -> Iterator[Finding]:
    """(14), at the busiest section of each stretch. Touched where the smallest train could not be spared."""
    problem, needed = e.problem, e.problem.places_needed
    for first, last in _stretches(e.capacity.tolist()):
        section = first + int(np.argmax(needed[first:last]))
        sizes = [problem.trains[s.train].capacity for s in e.plan if s.first <= section < s.last]
        if sizes and e.capacity[section] - min(sizes) < needed[section]:
            short = bool(e.capacity[section] < needed[section] * (1 - TOLERANCE))
            text = (
                f"From {problem.span(section, section + 1)} the passengers and the capacity reserve need "
                f"{figure(needed[section])} places an hour, {'but' if short else 'and'} the plan offers "
                f"{figure(e.capacity[section])}{'' if short else ', with no train to spare'}."
            )
            yield Finding(setting("capacity_reserve_pct"), short, text)


def _services(e: Evaluation) -> Iterator[Finding]:
    """(15) to (17), and whole frequencies."""
    yield from _against(
        e, setting("max_services"), len(e.plan), f"The plan has {count(len(e.plan), 'service')}"
    )
    for index, service in enumerate(e.plan):
        name = f"The service {e.problem.span(*service.route)}"
        fact = f"{name} runs {count(service.frequency, 'train')} an hour"
        yield from _against(e, setting("min_service_frequency"), service.frequency, fact, at_least=True)
        row = Limit("plan", index=index)
        if service.frequency % 1:
            yield Finding(row, True, f"{fact}, but optimised plans run a whole number.")
        if any(service.route == earlier.route for earlier in e.plan[:index]):
            yield Finding(row, True, f"{name} stands twice, but a route may have only one train size.")


def _turn_backs(e: Evaluation) -> Iterator[Finding]:
    """(19)."""
    for field, end in (("turn_up", 0), ("turn_down", 1)):
        for station in sorted({s.route[end] for s in e.plan}):
            turning = sum(s.frequency for s in e.plan if s.route[end] == station)
            fact = f"The plan turns {count(turning, 'train')} an hour at {e.problem.stations[station].name}"
            yield from _against(e, Limit("stations", field, station), turning, fact)


def _fleet(e: Evaluation) -> Iterator[Finding]:
    for index, (train, needed) in enumerate(zip(e.problem.trains, e.fleet, strict=True)):
        if train.available is not None:
            fact = f"The plan needs {count(needed, train.name + ' train')}"
            yield from _against(e, Limit("trains", "available", index), needed, fact)


def _rules(e: Evaluation) -> Iterator[Finding]:
    for index, rule in enumerate(e.problem.rules):
        kept = any(map(rule.matches, e.plan)) == rule.required
        if rule.required or not kept:
            text = f"The plan {'follows' if kept else 'breaks'} the rule to {describe_rule(e.problem, rule)}."
            yield Finding(Limit("rules", index=index), not kept, text)


def _train_loads(e: Evaluation) -> Iterator[Finding]:
    allowed = e.problem.settings.max_train_load_pct
    for figures in e.services:
        if allowed is not None and 100 * figures.peak_load_factor >= allowed - NEAR_FULL_PCT:
            over = 100 * figures.peak_load_factor > allowed * (1 + TOLERANCE)
            text = (
                f"Trains of the service {e.problem.span(*figures.service.route)} are "
                f"{figures.peak_load_factor:.1%} full from {figures.peak_at}, "
                f"{'but' if over else 'and'} Max train load (%) is {figure(allowed)}."
            )
            yield Finding(setting("max_train_load_pct"), over, text)
