"""The input sheets as they are written: a clean form of whatever was read, and the Start sheet."""

import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..line.problem import Floats, Plan, Problem, Settings
from ..version import FORMAT_VERSION
from .schema import CURRENT_PLAN, DEMAND, FORMAT, PERIODS, SERVICE_RULES, STATIONS, TRAINS, Table

Record = Mapping[str, Any]  # by field name; "notes" fills a column that is not read

BUTTONS = {
    "Optimize": "Optimize",
    "Evaluate current plan": "EvaluatePlan",
    "Explore": "Explore",
    "Import demand": "ImportDemand",
}

_STEPS = (
    "1. Describe the line on Stations, Trains and Settings. Cells that you may edit are pale yellow.",
    "2. Paste the OD matrix, with its station names, into Demand. Trips are matched by name, not position.",
)
_ON_FILE = (
    "Save this workbook, and drag its file onto tsd-excel.exe. The results open in a new workbook.",
    'Where tsd-excel is installed with Python, also on a Mac or Linux, run: tsd-excel optimize "this file"',
)
_CHANGING = (
    "Add one: insert its row on Stations, and give it a row and a column anywhere in Demand.",
    "Remove one: delete its row on Stations, and lengthen the next section. Checks counts the lost trips.",
    "Rename one: change it on Stations, and type the old name under Also known as.",
)

# By heading.
START_WITH_MACROS = {
    "Three steps": (*_STEPS, "3. Press Optimize. Read the plan on Summary, and anything doubtful on Checks."),
    "The other buttons": (
        "Evaluate current plan costs the sheet Current plan, and lists the limits that it breaks.",
        "Explore asks what if: other waiting costs, more or less demand, eased limits, a new turn-back.",
        "Import demand reads a fare system's export, and keeps the demand that it replaces.",
    ),
    "If the buttons do nothing, macros are blocked": (
        "1. Close this workbook. In File Explorer, right-click it, choose Properties and tick Unblock.",
        "2. Open it again, and press Enable Content in the yellow bar.",
    ),
    "If macros are not allowed at all": _ON_FILE,
    "Changing the stations": _CHANGING,
}
START_WITHOUT_MACROS = {
    "Three steps": (*_STEPS, f"3. {_ON_FILE[0]}", _ON_FILE[1]),
    "Changing the stations": _CHANGING,
}


@dataclass(frozen=True)
class Forms:
    tables: Mapping[Table, Sequence[Record]]
    settings: Record
    stations: Sequence[str]
    demand: Mapping[str, Floats | None]  # by period; None to leave the matrix empty


def demand_sheet(period: str) -> str:
    """A name that Excel accepts: 31 characters at most, and none of :\\/?*[]. 07:00 becomes Demand 07.00."""
    if period == DEMAND:
        return DEMAND
    name = period.replace(":", ".")
    safe = re.sub(r"[\\/?*\[\]'\x00-\x1f]", ".", name).strip(" -_")
    if safe != name or len(name.encode("utf-16-le")) > 48:
        start = safe.encode("utf-16-le")[:36].decode("utf-16-le", "ignore")
        safe = f"{start}~{zlib.crc32(period.encode()) % 0x10000:04x}"
    return f"{DEMAND} {safe}"


def forms_of(problems: Sequence[Problem], settings: Settings) -> Forms:
    line = problems[0]
    stations = []
    for index, station in enumerate(line.stations):
        record = {name: value for name, value in vars(station).items() if value or name == "min_frequency"}
        turning = {"turn_back_min": station.turn_back_min} if index in line.turn_backs else {}
        stations.append(record | turning | {"aliases": "; ".join(station.aliases)})
    rules = [_service(line, rule) | {"rule": "require" if rule.required else "forbid"} for rule in line.rules]
    plans: dict[str, Plan] = {problem.name: problem.current_plan for problem in problems}
    if len(set(plans.values())) == 1:
        plans = {"": line.current_plan}
    periods = [
        {name: value for name, value in vars(problem.settings).items() if value != getattr(settings, name)}
        | {"period": problem.name}
        for problem in problems
        if problem.name != DEMAND or problem.settings != settings
    ]
    tables: dict[Table, Sequence[Record]] = {
        STATIONS: stations,
        TRAINS: [vars(train) for train in line.trains],
        CURRENT_PLAN: [_service(line, s) | {"period": name} for name, plan in plans.items() for s in plan],
        SERVICE_RULES: rules,
        PERIODS: periods,
    }
    names = [station.name for station in line.stations]
    return Forms(
        tables, vars(settings) | {FORMAT.name: FORMAT_VERSION}, names, {p.name: p.demand for p in problems}
    )


def _service(line: Problem, service: Any) -> dict[str, Any]:
    ends = {end: line.stations[getattr(service, end)].name for end in ("first", "last")}
    train = None if service.train is None else line.trains[service.train].name
    return ends | {"train": train, "frequency": service.frequency}
