"""Small random lines, and an exhaustive search that shares no code with the product."""

import random
from dataclasses import replace
from itertools import combinations, product
from math import ceil, inf

import numpy as np

from tsd_excel.line.problem import Problem, Service, ServiceRule, Settings, Station, Train

RULES = ("load", "penalty", "fleet", "service rules", "section limits")


def random_line(seed, rules=()):
    draw = random.Random(seed)
    size = draw.randint(2, 6)
    inner = draw.sample(range(1, size - 1), min(size - 2, draw.choice([1, 2, 2])))
    stations = []
    for i in range(size):
        up, down = draw.randint(3, 7), draw.randint(3, 7)
        up, down = draw.choice([(up, down), (up, down), (up, 0), (0, down), (2, 2)]) if i in inner else (0, 0)
        up, down = (
            (draw.randint(3, 6), 0) if i == 0 else (0, draw.randint(3, 6)) if i == size - 1 else (up, down)
        )
        station = Station(
            f"S{i}", draw.uniform(1, 6), draw.choice([3, 5, 7.5]), up, down, draw.choice([0, 2.5, 5])
        )
        if "section limits" in rules and i and draw.random() < 0.4:
            low, high = draw.choice([None, 1, 4]), draw.choice([None, 4, 5, 7])
            station = replace(station, min_frequency=low, max_frequency=high)
        stations.append(station)
    trains = [
        Train(f"T{t}", 100 * (t + 1), draw.uniform(20, 60) * (t + 1), draw.uniform(1, 3) * (t + 1.5))
        for t in range(2)
    ]
    if "fleet" in rules:
        trains = [replace(train, available=draw.choice([None, 0, 2, 3, 4, 6])) for train in trains]
    settings = Settings(
        period_min=draw.choice([30, 60, 150]),
        waiting_cost_per_hour=draw.choice([0, 2, 10, 10, 40]),
        capacity_reserve_pct=draw.choice([0, 10]),
        max_services=draw.choice([1, 2, 3, 3, 3]),
        min_service_frequency=draw.choice([1, 2, 2]),
        min_section_frequency=draw.choice([0, 2, 3]),
        max_section_frequency=draw.randint(5, 6),
        max_train_load_pct=draw.choice([80, 100, 120]) if "load" in rules else None,
        transfer_penalty_min=draw.choice([2, 5, 20]) if "penalty" in rules else 0,
    )
    weight = [draw.choice([0.2, 1, 3]) for _ in range(size)]
    demand = np.array([[draw.choice([0, 1, 1, 2]) * draw.random() * a * b for a in weight] for b in weight])
    np.fill_diagonal(demand, 0)
    problem = Problem("Demand", tuple(stations), tuple(trains), demand, settings)
    peak = draw.choice([0, 250, 400, 500, 600, 750, 900, 1300]) * problem.hours
    problem = replace(problem, demand=demand * peak / max(problem.section_load.max(), 1e-9))
    if "service rules" in rules:
        chosen = [
            ServiceRule(
                *route, draw.random() < 0.5, draw.choice([None, None, 0, 1]), draw.choice([None, None, 2, 3])
            )
            for route in draw.choices(problem.routes(), k=draw.randint(1, 2))
        ]
        problem = replace(problem, rules=tuple(chosen))
    return problem


def feasible_plans(problem):
    """(cost, plan) for every plan that keeps to the limits, cheapest first."""
    settings, stations = problem.settings, problem.stations
    routes = [
        (a, b)
        for a, b in combinations(range(len(stations)), 2)
        if stations[a].turn_up * stations[b].turn_down
    ]
    top = max(settings.max_section_frequency, *(station.max_frequency or 0 for station in stations))
    items = list(product(range(len(problem.trains)), range(settings.min_service_frequency, top + 1)))
    sections = range(len(stations) - 1)
    q = problem.demand
    loads = [max(q[: e + 1, e + 1 :].sum(), q[e + 1 :, : e + 1].sum()) for e in sections]
    found = []

    def extend(plan, remaining):
        if plan and _keeps_to_limits(problem, plan, loads) and (cost := plan_cost(problem, plan)) < inf:
            found.append((cost, plan))
        if len(plan) < settings.max_services:
            for index, route in enumerate(remaining):
                for item in items:
                    longer = (*plan, Service(*route, *item))
                    if all(
                        sum(s.frequency for s in longer if s.first <= e < s.last) <= top for e in sections
                    ):
                        extend(longer, remaining[index + 1 :])

    extend((), routes)
    return sorted(found)


def _keeps_to_limits(problem, plan, loads):
    settings = problem.settings
    for e, station in enumerate(problem.stations[1:]):
        through = [s for s in plan if s.first <= e < s.last]
        low = settings.min_section_frequency if station.min_frequency is None else station.min_frequency
        high = settings.max_section_frequency if station.max_frequency is None else station.max_frequency
        places = (
            sum(s.frequency * problem.trains[s.train].capacity for s in through) * settings.period_min / 60
        )
        if not max(low, 1) <= sum(s.frequency for s in through) <= high:
            return False
        if places * (1 - settings.capacity_reserve_pct / 100) < loads[e] - 1e-7:
            return False
    for i, station in enumerate(problem.stations):
        if sum(s.frequency for s in plan if s.first == i) > station.turn_up:
            return False
        if sum(s.frequency for s in plan if s.last == i) > station.turn_down:
            return False
    for t, train in enumerate(problem.trains):
        needed = sum(
            ceil(_round_trip_min(problem, s) * s.frequency / 60 - 1e-9) for s in plan if s.train == t
        )
        if train.available is not None and needed > train.available:
            return False
    for rule in problem.rules:
        on_route = [s for s in plan if (s.first, s.last) == (rule.first, rule.last)]
        meant = [
            s for s in on_route if rule.train in (None, s.train) and rule.frequency in (None, s.frequency)
        ]
        if bool(meant) != rule.required:
            return False
    return True


def _round_trip_min(problem, service):
    stations = problem.stations
    running = sum(station.run_time_min for station in stations[service.first + 1 : service.last + 1])
    return 2 * running + stations[service.first].turn_back_min + stations[service.last].turn_back_min


def plan_cost(problem, plan):
    """Follows each destination's passengers in plain loops. Infinite if a train is fuller than allowed."""
    settings, size, hours = problem.settings, len(problem.stations), problem.settings.period_min / 60
    cost = 0.0
    for s in plan:
        km = 2 * sum(station.distance_km for station in problem.stations[s.first + 1 : s.last + 1])
        train = problem.trains[s.train]
        cost += (
            s.frequency
            * hours
            * (train.cost_per_km * km + train.fixed_cost_per_hour * _round_trip_min(problem, s) / 60)
        )
    load = {}
    for goal, step in product(range(size), (1, -1)):
        platforms = range(goal - step, -1 if step == 1 else size, -step)  # nearest first
        expected, boards = {}, {}
        for here in platforms:
            choices = []
            for s in plan:
                end = min(s.last, goal) if step == 1 else max(s.first, goal)
                if s.first <= min(here, here + step) and max(here, here + step) <= s.last:
                    choices.append(
                        (0 if end == goal else expected[end] + settings.transfer_penalty_min, s, end)
                    )
            expected[here], boards[here] = inf, []
            for choice in sorted(choices):
                if choice[0] <= expected[here] + 1e-9:
                    taken = boards[here] = [*boards[here], choice]
                    expected[here] = (30 + sum(r * s.frequency for r, s, _ in taken)) / sum(
                        c[1].frequency for c in taken
                    )
            cost += problem.demand[here, goal] * expected[here] * settings.waiting_cost_per_hour / 60
        waiting = problem.demand[:, goal].tolist()
        for here in reversed(platforms):
            for _, s, end in boards[here]:
                riders = waiting[here] * s.frequency / sum(choice[1].frequency for choice in boards[here])
                waiting[end] += riders
                for leaving in range(here, end, step):
                    load[s, step, leaving] = load.get((s, step, leaving), 0) + riders
    fullest = max(
        riders / (s.frequency * hours * problem.trains[s.train].capacity)
        for (s, _, _), riders in load.items()
    )
    return inf if 100 * fullest > (settings.max_train_load_pct or inf) + 1e-7 else cost
