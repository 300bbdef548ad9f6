"""Conflicts between limits that plain arithmetic shows, each with its place and numbers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..line.limits import Limit, describe_rule, frequency_limit, setting
from ..line.messages import count, figure
from ..line.problem import TOLERANCE, Ints, Problem


@dataclass(frozen=True)
class Reason:
    limit: Limit
    text: str
    remedy: str = ""


def plain_conflicts(problem: Problem) -> list[Reason]:
    families = (_frequency_ranges, _crowded_section, _turn_backs, _fleet, _rules)
    return [reason for family in families for reason in family(problem)]


def _stated(problem: Problem, limit: Limit) -> str:
    return f"{limit.name(problem)} is {figure(limit.value(problem))}"


def _between(problem: Problem, section: int) -> str:
    return f"Between {problem.stations[section].name} and {problem.stations[section + 1].name}"


def _usable_share(problem: Problem) -> float:
    settings = problem.settings
    return min(100 - settings.capacity_reserve_pct, settings.max_train_load_pct or 100) / 100


def _trains_for_demand(problem: Problem) -> Ints:
    """(section,) of the largest size, per hour."""
    places = max(train.capacity for train in problem.trains) * _usable_share(problem)
    return np.ceil(problem.section_load.max(axis=0) / problem.hours / places * (1 - TOLERANCE)).astype(int)


def _need(problem: Problem, section: int) -> str:
    passengers = count(problem.section_load[:, section].max() / problem.hours, "passenger")
    filled = "" if _usable_share(problem) == 1 else f", filled to {figure(100 * _usable_share(problem))}%"
    trains = _trains_for_demand(problem)[section]
    return f"{_between(problem, section)}, {passengers} an hour need {trains:,} of the largest trains{filled}"


def _frequency_ranges(problem: Problem) -> Iterator[Reason]:
    section = int(np.argmax(problem.min_frequency - problem.max_frequency))
    narrowest = int(np.argmin(problem.max_frequency))
    lowest = frequency_limit(problem, section, "min"), setting("min_service_frequency")
    for low, at in zip(lowest, (section, narrowest), strict=True):
        high = frequency_limit(problem, at, "max")
        if low.value(problem) > high.value(problem):
            yield Reason(
                high, f"{_between(problem, at)}, {_stated(problem, low)}, but {_stated(problem, high)}."
            )


def _crowded_section(problem: Problem) -> Iterator[Reason]:
    short = _trains_for_demand(problem) - problem.max_frequency
    if short.max() > 0:
        section = int(np.argmax(problem.section_load.max(axis=0) * (short == short.max())))
        limit = frequency_limit(problem, section, "max")
        yield Reason(limit, f"{_need(problem, section)}, but {_stated(problem, limit)}.")


def _turn_backs(problem: Problem) -> Iterator[Reason]:
    """Every train through a section has turned somewhere on each side of it."""
    lowest, for_demand = setting("min_service_frequency"), _trains_for_demand(problem)
    for field, order in (("turn_up", 1), ("turn_down", -1)):
        end = Limit("stations", field, 0 if order == 1 else len(problem.stations) - 1)
        if end.value(problem) < lowest.value(problem):
            text = f"Trains must turn at the end of the line, where {_stated(problem, end)}"
            yield Reason(end, f"{text}, but {_stated(problem, lowest)}.")
            continue
        capacities = np.array([getattr(station, field) for station in problem.stations[::order][:-1]])
        fed = np.cumsum(capacities * (capacities >= lowest.value(problem)))[::order]
        short = np.maximum(for_demand, problem.min_frequency) - fed
        if short.max() > 0:
            at = int(np.argmax((problem.section_load.max(axis=0) + 1) * (short == short.max())))
            need = f"{_between(problem, at)}, {_stated(problem, frequency_limit(problem, at, 'min'))}"
            need = _need(problem, at) if for_demand[at] > fed[at] else need
            side = problem.stations[end.index].name
            yield Reason(
                end, f"{need}, but the turn-backs on the {side} side can turn only {fed[at]} an hour."
            )


def _fleet(problem: Problem) -> Iterator[Reason]:
    if any(train.available is None for train in problem.trains):
        return
    owned = sum(train.capacity * (train.available or 0) for train in problem.trains)
    needed = float(problem.places_needed @ np.diff(problem.minutes)) * 2 / 60
    if needed > owned * (1 + TOLERANCE):
        text = f"The passengers need trains with at least {figure(needed)} places in service at once"
        yield Reason(Limit("trains", "available"), f"{text}, but the Available trains have {figure(owned)}.")


def _rules(problem: Problem) -> Iterator[Reason]:
    required = [(index, rule) for index, rule in enumerate(problem.rules) if rule.required]
    routes, most = {(rule.first, rule.last) for _, rule in required}, setting("max_services")
    if len(routes) > most.value(problem):
        yield Reason(
            most, f"The rules require {count(len(routes), 'service')}, but {_stated(problem, most)}."
        )
    for index, rule in required:
        here, words = Limit("rules", index=index), f"The rule to {describe_rule(problem, rule)}"
        for other in problem.rules:
            pairs = (rule.train, other.train), (rule.frequency, other.frequency)
            covered = all(theirs in (None, ours) for ours, theirs in pairs)
            differs = any(None not in pair and pair[0] != pair[1] for pair in pairs)
            if (other.first, other.last) == (rule.first, rule.last) and (
                differs if other.required else covered
            ):
                yield Reason(here, f"{words} contradicts the rule to {describe_rule(problem, other)}.")
        lowest = setting("min_service_frequency")
        if rule.frequency is not None and rule.frequency < lowest.value(problem):
            yield Reason(here, f"{words} cannot be kept, since {_stated(problem, lowest)}.")
        narrowest = rule.first + int(np.argmin(problem.max_frequency[rule.first : rule.last]))
        for limit in (
            Limit("stations", "turn_up", rule.first),
            Limit("stations", "turn_down", rule.last),
            frequency_limit(problem, narrowest, "max"),
        ):
            if (needed := rule.frequency or lowest.value(problem)) > limit.value(problem):
                yield Reason(
                    here, f"{words} needs {count(needed, 'train')} an hour, but {_stated(problem, limit)}."
                )
