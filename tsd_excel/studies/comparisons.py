"""The plans that stand beside the recommended one."""

from dataclasses import dataclass, replace

from ..line.problem import Plan, Problem
from ..solve.clock import Clock
from ..solve.outcome import Goal, routes_of
from ..solve.solution import Solution, solve_variant

NEXT_BEST = 3


@dataclass(frozen=True)
class Alternatives:
    no_overload: Solution | None = None  # only if the plan overloads a train, and no rule limits that
    by_services: tuple[Solution, ...] = ()  # with at most 1, 2, ... services
    next_best: tuple[Solution, ...] = ()  # each with other routes than those before it


def single_service(problem: Problem) -> Solution:
    """The paper's baseline. Service rules are set aside, since they speak of other routes."""
    return solve_variant(replace(problem.with_settings(max_services=1), rules=()), Clock.start(0))


def alternatives(best: Solution, clock: Clock) -> Alternatives:
    """All share the clock. The plan without overloads matters most, so it may take half."""
    if best.evaluation is None:
        return Alternatives()
    problem, no_overload = best.problem, None
    if best.evaluation.overloaded and problem.settings.max_train_load_pct is None:
        share = clock.part(clock.left / 2, "Looking for a plan with no overloaded train")
        no_overload = solve_variant(problem.with_settings(max_train_load_pct=100), share)

    known: tuple[Plan, ...] = ()
    by_services = []
    for most in range(1, problem.settings.max_services + 1):
        simpler = problem.with_settings(max_services=most)
        if most >= len(best.plan):
            by_services.append(replace(best, problem=simpler))
        else:
            share = clock.part(
                clock.left / (len(best.plan) - most + NEXT_BEST - 1), "Comparing simpler plans"
            )
            by_services.append(solve_variant(simpler, share, Goal(known=known)))
            known += (by_services[-1].plan,) if by_services[-1].plan else ()

    next_best: list[Solution] = []
    for to_come in range(NEXT_BEST, 0, -1):
        excluded = tuple(routes_of(solution.plan) for solution in (best, *next_best))
        share = clock.part(clock.left / to_come, "Comparing other routes")
        solution = solve_variant(problem, share, Goal(known=known, excluded=excluded))
        if solution.status != "infeasible":
            next_best.append(solution)
        if not solution.plan:
            break
    return Alternatives(no_overload, tuple(by_services), tuple(next_best))
