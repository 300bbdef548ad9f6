"""What if? Each study solves changed copies of one problem."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median, median_low

from ..line.checks import broken, check
from ..line.evaluation import Evaluation, evaluate
from ..line.limits import Limit, frequency_limit, setting
from ..line.messages import figure
from ..line.problem import MOST_SERVICES, MOST_TRAINS_PER_HOUR, TOLERANCE, Problem
from ..solve.clock import Clock
from ..solve.outcome import Goal
from ..solve.solution import Solution, solve_variant

WAITING_COST_FACTORS = tuple(2 ** (step / 2) for step in range(-6, 7))
DEMAND_PCTS = range(70, 151, 5)


@dataclass(frozen=True)
class GrowthRow:
    demand_pct: int
    solution: Solution
    todays_cost: float | None  # of today's plan at this demand; None where it breaks a limit

    @property
    def todays_is_best(self) -> bool:
        best = self.solution.total
        return (
            self.todays_cost is not None and best is not None and self.todays_cost <= best * (1 + TOLERANCE)
        )


@dataclass(frozen=True)
class Change:
    label: str
    solution: Solution
    saving: float
    touched: bool = False  # today's plan meets this limit with nothing to spare


@dataclass(frozen=True)
class Studies:
    trade_off: tuple[Solution, ...]  # by rising cost to the operator
    growth: tuple[GrowthRow, ...]
    limits: tuple[Change, ...]  # largest saving first
    turn_backs: tuple[Change, ...]  # likewise
    turn_back_capacity: int  # assumed for a new one, in each direction
    turn_back_min: float
    skipped: int  # variants for which no time was left


class _Runner:
    """Solves variants. Each may take three times its even share of the time left, as most need far less."""

    def __init__(self, best: Solution, clock: Clock, expected: int) -> None:
        self.best, self.clock, self.expected = best, clock, expected
        self.done = self.skipped = 0

    def solve(self, problem: Problem, study: str) -> Solution | None:
        if not self.clock.left:
            self.skipped += 1
            return None
        self.done += 1
        seconds = self.clock.left * 3 / max(self.expected - self.done + 3, 4)
        clock = self.clock.part(seconds, f"{study} (variant {self.done} of about {self.expected})")
        clock.report()
        return solve_variant(problem, clock, Goal(known=(self.best.plan,)))

    def rank(self, variants: Sequence[tuple[str, Problem, bool]], study: str) -> tuple[Change, ...]:
        changes = []
        for label, problem, touched in variants:
            if solution := self.solve(problem, study):
                saving = (self.best.total or 0.0) - (solution.total or 0.0)
                changes.append(Change(label, solution, max(saving, 0.0), touched))
        return tuple(sorted(changes, key=lambda change: -round(change.saving, 4)))


def explore(best: Solution, clock: Clock) -> Studies:
    assert best.evaluation is not None
    problem, eased = best.problem, _eased_limits(best.evaluation)
    turning = [problem.stations[index] for index in problem.turn_backs]
    capacity = median_low(max(station.turn_up, station.turn_down) for station in turning)
    minutes = median(station.turn_back_min for station in turning)
    added = [
        (
            station.name,
            problem.with_station(i, turn_up=capacity, turn_down=capacity, turn_back_min=minutes),
            False,
        )
        for i, station in enumerate(problem.stations)
        if i not in problem.turn_backs
    ]
    runner = _Runner(best, clock, len(WAITING_COST_FACTORS) + len(DEMAND_PCTS) + len(eased) + len(added))
    return Studies(
        trade_off=_trade_off(runner, best.evaluation),
        growth=_growth(runner),
        limits=runner.rank(eased, "Limits"),
        turn_backs=runner.rank(added, "New turn-backs"),
        turn_back_capacity=capacity,
        turn_back_min=minutes,
        skipped=runner.skipped,
    )


def _trade_off(runner: _Runner, today: Evaluation) -> tuple[Solution, ...]:
    """The efficient plans. One that is best at several waiting costs stands once, nearest to today's."""
    problem = today.problem
    # With waiting free today, centre on the price at which it would cost a quarter of the operator's cost.
    centre = problem.settings.waiting_cost_per_hour or today.cost.operator / max(today.passenger_hours, 1) / 4
    found = [(today, runner.best)]
    for factor in sorted(WAITING_COST_FACTORS, key=lambda factor: max(factor, 1 / factor)):
        price = centre if factor == 1 else float(f"{centre * factor:.3g}")
        solution = runner.solve(problem.with_settings(waiting_cost_per_hour=price), "Trade-off")
        if solution and solution.evaluation:
            found.append((solution.evaluation, solution))
    found.sort(key=lambda pair: (round(pair[0].cost.operator, 4), round(pair[0].passenger_hours, 6)))
    efficient, least_hours = [], float("inf")
    for evaluation, solution in found:
        if evaluation.passenger_hours < least_hours - 1e-6:
            efficient.append(solution)
            least_hours = evaluation.passenger_hours
    return tuple(efficient)


def _growth(runner: _Runner) -> tuple[GrowthRow, ...]:
    """Steps of 5%, and of 1% where today's plan first stops being best, and where it stops being feasible."""
    rows: dict[int, GrowthRow] = {}

    def visit(pct: int) -> GrowthRow | None:
        problem = replace(runner.best.problem, demand=runner.best.problem.demand * (pct / 100))
        if pct not in rows and (solution := runner.solve(problem, "Demand")):
            today = evaluate(problem, runner.best.plan)
            rows[pct] = GrowthRow(pct, solution, None if broken(today) else today.cost.total)
        return rows.get(pct)

    for pct in sorted(DEMAND_PCTS, key=lambda pct: abs(pct - 100)):
        visit(pct)
    best, feasible = (lambda row: row.todays_is_best), (lambda row: row.todays_cost is not None)
    for holds, direction in ((best, 1), (best, -1), (feasible, 1)):
        failing = [pct for pct in rows if (pct - 100) * direction > 0 and not holds(rows[pct])]
        if failing:
            outer = min(failing, key=lambda pct: abs(pct - 100))
            inner = max(
                (p for p in rows if (outer - p) * direction > 0), key=lambda p: p * direction, default=100
            )
            while abs(outer - inner) > 1 and (row := visit((outer + inner) // 2)):
                inner, outer = (row.demand_pct, outer) if holds(row) else (inner, row.demand_pct)
    return tuple(rows[pct] for pct in sorted(rows))


def _eased_limits(today: Evaluation) -> list[tuple[str, Problem, bool]]:
    """Each limit eased by one step. With whole trains a limit can cost money without being touched."""
    problem, sections = today.problem, range(len(today.frequency))
    touched = {finding.limit for finding in check(today)}
    highest = {frequency_limit(problem, section, "max"): 1 for section in sections}
    turn_backs = {
        limit: 1
        for index in problem.turn_backs
        for limit in (Limit("stations", "turn_up", index), Limit("stations", "turn_down", index))
        if limit.value(problem)
    }
    steps = {setting("max_services"): 1, **highest}
    steps |= {
        limit: 1
        for limit in turn_backs
        if limit in touched or limit.value(problem) < problem.max_frequency.max()
    }
    steps |= {Limit("trains", "available", index): 1 for index in range(len(problem.trains))}
    steps |= {frequency_limit(problem, section, "min"): -1 for section in sections}
    steps |= {setting("min_service_frequency"): -1, setting("capacity_reserve_pct"): -1}
    steps |= {setting("max_train_load_pct"): 5}

    variants = []
    for limit, step in steps.items():
        if (now := limit.value(problem)) is not None and _allowed(limit, now + step):
            label = f"{limit.name(problem)}: {figure(now)} to {figure(now + step)}"
            variants.append((label, limit.changed(problem, now + step), limit in touched))
    together = problem
    for limit in highest | turn_backs:
        if _allowed(limit, limit.value(problem) + 1):
            together = limit.changed(together, limit.value(problem) + 1)
    label = "One more train an hour in every section and at every turn-back"
    variants.append((label, together, bool(touched & (highest | turn_backs).keys())))
    for index in range(len(problem.rules)):
        rule = Limit("rules", index=index)
        without = replace(problem, rules=problem.rules[:index] + problem.rules[index + 1 :])
        variants.append((f"Without {rule.name(problem)}", without, rule in touched))
    return variants


def _allowed(limit: Limit, value: float) -> bool:
    if limit.field in ("available", "max_train_load_pct", "capacity_reserve_pct"):
        return value >= 0
    return 1 <= value <= (MOST_SERVICES if limit.field == "max_services" else MOST_TRAINS_PER_HOUR)
