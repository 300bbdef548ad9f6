"""The one way to solve a problem. No plan leaves here before the evaluator has agreed with it."""

from dataclasses import dataclass, replace
from math import isclose
from time import perf_counter
from typing import Literal

from ..line.checks import broken
from ..line.evaluation import Evaluation, evaluate
from ..line.messages import DefectError
from ..line.problem import Plan, Problem
from .clock import Clock, gap
from .milp.search import presolved_cost, solve_model
from .outcome import CHEAPEST, Goal, Outcome
from .sweep.search import sweep

Status = Literal["optimal", "time_limit", "infeasible", "evaluated"]


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    status: Status
    evaluation: Evaluation | None  # None if no plan exists, or none was found in time
    gap: float | None = None  # the share of the cost that a better plan could save at most
    seconds: float = 0.0

    @property
    def plan(self) -> Plan:
        return self.evaluation.plan if self.evaluation else ()

    @property
    def total(self) -> float | None:
        return self.evaluation.cost.total if self.evaluation else None


def solve(problem: Problem, clock: Clock, goal: Goal = CHEAPEST) -> Solution:
    """The plan to recommend, by the solver that the settings name. Only the sweep reads the goal."""
    began = perf_counter()
    if problem.settings.solver == "auto":
        solution = solve_variant(problem, clock, goal)
        if solution.evaluation:
            _agree("M5", presolved_cost(problem, solution.plan), solution.evaluation)
    else:
        solution = _checked(problem, solve_model(problem, clock), problem.settings.solver)
    return replace(solution, seconds=perf_counter() - began)


def solve_variant(problem: Problem, clock: Clock, goal: Goal = CHEAPEST) -> Solution:
    """For comparisons and studies, which need many plans quickly: the sweep alone."""
    return _checked(problem, sweep(problem, goal, clock), "The sweep")


def given(problem: Problem, plan: Plan) -> Solution:
    return Solution(problem, "evaluated", evaluate(problem, plan))


def _checked(problem: Problem, outcome: Outcome, solver: str) -> Solution:
    if outcome.plan is None:
        return Solution(problem, "infeasible" if outcome.proved else "time_limit", None)
    evaluation = evaluate(problem, tuple(sorted(outcome.plan)))
    if faults := broken(evaluation):
        raise DefectError(f"{solver} gave a plan that breaks a limit. {faults[0].text} {evaluation.plan}")
    total = evaluation.cost.total
    # A model that was stopped early may not have routed its passengers as well as they route themselves.
    if outcome.proved or outcome.cost < total:
        _agree(solver, outcome.cost, evaluation)
    if outcome.proved:
        return Solution(problem, "optimal", evaluation, 0.0)
    return Solution(problem, "time_limit", evaluation, gap(total, outcome.bound))


def _agree(solver: str, cost: float, evaluation: Evaluation) -> None:
    if not isclose(cost, evaluation.cost.total, rel_tol=1e-6, abs_tol=0.005):
        raise DefectError(f"{solver} costs {evaluation.plan} at {cost}, the evaluator at {evaluation.cost}.")
