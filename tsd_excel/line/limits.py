"""The limits that the planner sets, as things that can be named, read and changed."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from .problem import Problem, ServiceRule

# Each as it is headed in the workbook.
LABELS = {
    "capacity_reserve_pct": "Capacity reserve (%)",
    "max_services": "Max services",
    "min_service_frequency": "Min service frequency",
    "min_section_frequency": "Min section frequency",
    "max_section_frequency": "Max section frequency",
    "max_train_load_pct": "Max train load (%)",
    "turn_up": "Turn-back to up",
    "turn_down": "Turn-back to down",
    "min_frequency": "Min frequency",
    "max_frequency": "Max frequency",
    "available": "Available",
}


@dataclass(frozen=True)
class Limit:
    """One input: a setting, a field of a station or train, a service rule, or a service of a plan."""

    owner: Literal["settings", "stations", "trains", "rules", "plan"]
    field: str = ""
    index: int = 0

    def name(self, problem: Problem) -> str:
        if self.owner == "rules":
            return f"the rule to {describe_rule(problem, problem.rules[self.index])}"
        label = LABELS[self.field]
        if self.owner == "trains":
            return f"{label} for {problem.trains[self.index].name}"
        if self.owner == "stations":
            return f"{label} at {problem.stations[self.index].name}"
        return label

    def value(self, problem: Problem) -> Any:
        owner = getattr(problem, self.owner)
        return getattr(owner if self.owner == "settings" else owner[self.index], self.field)

    def changed(self, problem: Problem, value: float) -> Problem:
        if self.owner == "trains":
            return problem.with_train(self.index, **{self.field: value})
        if self.owner == "stations":
            return problem.with_station(self.index, **{self.field: value})
        return replace(problem, settings=replace(problem.settings, **{self.field: value}))  # type: ignore[arg-type]


def setting(field: str) -> Limit:
    return Limit("settings", field)


def frequency_limit(problem: Problem, section: int, side: Literal["min", "max"]) -> Limit:
    """The input that sets a section's lowest or highest frequency: its own, or else the line's."""
    own = Limit("stations", f"{side}_frequency", section + 1)
    return setting(f"{side}_section_frequency") if own.value(problem) is None else own


def describe_rule(problem: Problem, rule: ServiceRule) -> str:
    words = f"{'require' if rule.required else 'forbid'} {problem.span(rule.first, rule.last)}"
    if rule.train is not None:
        words += f" with {problem.trains[rule.train].name}"
    return words if rule.frequency is None else f"{words} at {rule.frequency} an hour"
