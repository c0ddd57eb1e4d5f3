"""Penalised least squares over a fit's breaks, with its background held."""

from cpframework.trend.fit import TrendFit
from cpframework.trend.gains import fill_contrasts
from cpframework.trend.system import Rules, Work, loops


class Sweeps:
    """The compiled passes over one fit's breaks. They change `marks`, which starts as a copy."""

    def __init__(self, fit: TrendFit, rules: Rules) -> None:
        self._loops, self._rules = loops("sweep"), rules
        self.marks = fit.marks.copy()
        self._system = fit.model.system(fit.background, self.marks)
        self._work = Work.of(len(fit.marks.bits))

    def move(self, take: int = 1, drop: bool = False) -> float:
        """Replace each run of `take` breaks by the best one, or by none. Returns the score."""
        return float(self._loops.sweep(self._system, self._rules, take, drop, self._work))

    def add(self, share: float) -> bool:
        """Give each segment its best break, if that gains a share of its penalty."""
        rss = fill_contrasts(self._system, self._work.sums)
        return bool(self._loops.extend(self._system, self._rules, rss, share, self._work))
