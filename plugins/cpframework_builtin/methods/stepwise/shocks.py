"""Heavy-tailed shocks in correlated noise: they last, so they look like jumps, not outliers."""

import math
from itertools import pairwise

import numpy as np

import cpframework as cp
from cpframework.numerics.scale import mad_sd
from cpframework_builtin.methods.stepwise.events import Event, Events, Shape, State, all_terms
from cpframework_builtin.methods.stepwise.scoring import Scorer

_CORRELATED = 0.45
_BRIEF = 10  # points
_GAUSSIAN_TAIL = 2.906  # the 95% point of |Z| over its median


def shock_chances(series: cp.Series, scorer: Scorer, state: State) -> dict[Event, float]:
    """For each jump, the chance that one shock anywhere makes as much; none for light tails."""
    jumps = [event for event in state.events if event.shape != Shape.KINK]
    if jumps and series.noise.heavy_tails and 0 < state.rung < len(scorer.ladder) - 1:
        state = _robustly_correlated(scorer, state)
    if not jumps or (tails := _tails(series, scorer, state)) is None:
        return {}
    from scipy.special import stdtr

    model, terms, (scale, df) = scorer.model(state.rung), all_terms(state.events), tails
    steps = [event.terms[0] for event in jumps]
    sizes = model.fit(terms).coefficients[state.level, [terms.index(step) for step in steps]]
    columns = model.unexplained(model.columns(steps), state.level)
    leverage = np.max(np.abs(columns) / np.sqrt(np.diff(scorer.grid.edges)), axis=1)
    needed = np.abs(sizes) * np.sum(columns**2, axis=1) / leverage
    chances = np.minimum(2 * len(series) * stdtr(df, -needed / scale), 1.0)
    return dict(zip(jumps, chances.tolist(), strict=True))


def fleeting(series: cp.Series, scorer: Scorer, state: State) -> Events:
    """Two close breaks that do not gain their price without the two largest shocks about them."""
    model, grid = scorer.model(state.rung), scorer.grid
    if not (model.phi or series.noise.heavy_tails):
        return ()
    own = model.fit(all_terms(state.events)).rss[state.level]
    for pair in pairwise(state.sharp):
        first, last = (grid.cell(event.position) for event in pair)
        if grid.edges[last] - grid.edges[first] <= _BRIEF:
            terms = all_terms(state.without(*pair))
            fits = model.fit(terms)
            shocks = model.residuals(terms, fits, state.level)[max(first - 2, 0) : last + 2]
            rest = max(fits.rss[state.level] - np.sort(shocks**2)[-2:].sum(), own)
            if (len(grid) - 1) * math.log(rest / own) < scorer.price(pair):
                return pair
    return ()


def _robustly_correlated(scorer: Scorer, state: State) -> State:
    """The state at the φ of its typical residuals: wild ones pull the likelihood's φ down."""
    grid = scorer.grid
    errors = grid.y - scorer.model(state.rung).curve(all_terms(state.events), grid.x)[0]
    phi = 1 - (mad_sd(np.diff(errors)) / max(mad_sd(errors), 1e-300)) ** 2 / 2
    rung = int(np.argmin(np.abs(np.array(scorer.ladder) - phi)))
    return scorer.state_at(state.events, max(rung, state.rung))


def _tails(series: cp.Series, scorer: Scorer, state: State) -> tuple[float, float] | None:
    """Student's t, as scale and degrees of freedom, with the shocks' median and 95% point."""
    phi, start = scorer.model(state.rung).phi, int(scorer.grid.edges[0])
    if phi < _CORRELATED:
        return None
    from scipy.ndimage import median_filter
    from scipy.special import stdtrit

    points = slice(start, min(scorer.grid.edges[-1], start + 20_000))
    y, root = series.y[points], np.sqrt(series.weights[points])
    shocks = y[1:] - phi * y[:-1]
    shocks = np.abs(shocks - median_filter(shocks, 30, mode="mirror")) * root[1:]
    middle, tail = np.quantile(shocks, [0.5, 0.95])
    gaussian = middle * _GAUSSIAN_TAIL * (1 + 2 / math.sqrt(len(shocks)))
    if len(shocks) < 40 or not tail > gaussian > 0:
        return None
    ladder = np.geomspace(40, 2.5, 30)
    df = float(np.interp(tail / middle, stdtrit(ladder, 0.975) / stdtrit(ladder, 0.75), ladder))
    return float(tail / stdtrit(df, 0.975)), df
