"""Runs one pass of the sweep, to see every plan that it completes."""

import numpy as np

from tsd_excel.solve.sweep.data import ProblemData
from tsd_excel.solve.sweep.evaluator import PlanEvaluator
from tsd_excel.solve.sweep.passes import Pass


class Collector:
    """Keeps every plan that a pass completes and the evaluator accepts."""

    def __init__(self, evaluator, ceiling):
        self.evaluator, self.ceiling, self.plans = evaluator, ceiling, set()

    def tick(self):
        pass

    def complete(self, plans, bounds):
        costs = self.evaluator.costs(plans, self.ceiling)
        assert (bounds <= costs * (1 + 1e-9)).all()
        self.plans |= {
            tuple(sorted(self.evaluator.data.decode(plans, row))) for row in np.flatnonzero(costs < np.inf)
        }


def plans_below(line, ceiling, extension, **more):
    collector = Collector(PlanEvaluator(ProblemData.of(line), ()), ceiling)
    Pass(extension, collector, **more).run()
    return collector.plans
