"""One soft change in place of the run of breaks that stands for it."""

from cpframework.trend import BEND, BUMP, EXTRA, RAMP, SLOPE, Feature, TrendFit, features, tuned
from cpframework_builtin.methods.contest.constants import (
    HOPELESS,
    LONGEST_RUN,
    MANY,
    OTHER_LAW,
    PROMISING,
    RETUNING,
)
from cpframework_builtin.methods.contest.explanations import best


def merged(fit: TrendFit, longest: float, orders: tuple[int, ...] = (RAMP, BEND)) -> TrendFit:
    """The fit with a feature for each run of kinks up to `longest`, unless rejected at 1%."""
    places = fit.model.grid.cells["place"]
    extents = list(zip(fit.marks.firsts.tolist(), fit.marks.lasts.tolist(), strict=True))
    for count in range(LONGEST_RUN, 1, -1) if len(extents) <= MANY else ():
        for run in (extents[k : k + count] for k in range(len(extents) - count + 1)):
            bits = fit.marks.bits[[last for _, last in run]]
            start, end = places[[run[0][0], run[-1][1]]].tolist()
            if end - start <= longest and bits.all() and (bits & SLOPE).any():
                fit = _with_run_replaced(fit, run, (start + end) / 2, (end - start) / 2, orders)
    return fit


def _with_run_replaced(
    fit: TrendFit, run: list[tuple[int, int]], centre: float, half: float, orders: tuple[int, ...]
) -> TrendFit:
    guesses = [
        Feature(RAMP, centre, half / features.REACH, blur=features.UNIFORM),
        *(Feature(BEND, centre, half * share) for share in (0.7, 1.1)),
    ]
    bare, now = fit.marks.without(*run).fixed(), fit.residual
    guesses = [guess for guess in guesses if guess.order in orders]
    guess, rss = features.likeliest(fit.model, fit.background, bare, guesses)
    if now.deviance(rss) > PROMISING + 3 * now.dof:
        return fit
    # With the earlier features held, a trial costs the same however many there are.
    model = fit.model.held()
    (own,) = found = features.refined(model, fit.background, bare, (guess,))
    left = features.without(model, found).residual(fit.background, bare)
    least = left.rss - OTHER_LAW * own.t**2 * left.variance
    if now.deviance(left.rss) > PROMISING + now.dof or now.deviance(least) > HOPELESS:
        return fit
    allowed, start = EXTRA * (len(run) - 1), fit.but(marks=bare)
    trial = reblurred(_retuned(start.but(model=model), found))
    trial = refitted(start, (*fit.features, *trial.features)) if fit.features else trial
    return trial if _loss(fit, trial) < allowed or trial.score > fit.score else fit


def _loss(fit: TrendFit, trial: TrendFit) -> float:
    """The deviance that a trial loses, on the fit's own background."""
    rss = trial.model.residual(fit.background, trial.marks).rss
    return float(fit.residual.deviance(rss))


def other_law(found: tuple[Feature, ...]) -> float:
    """More log posterior than other blurs can gain."""
    return RETUNING + OTHER_LAW * sum(feature.t**2 for feature in found) / 2


def reblurred(fit: TrendFit) -> TrendFit:
    """The fit with the law that suits each ramp and bend."""
    for k, feature in enumerate(fit.features):
        own = fit.features
        laws = [law for law in features.BLURS if law != feature.blur and feature.order != BUMP]
        trials = (refitted(fit, (*own[:k], own[k]._replace(blur=b), *own[k + 1 :])) for b in laws)
        fit = best([fit, *trials])
    return fit


def refitted(fit: TrendFit, found: tuple[Feature, ...]) -> TrendFit:
    """The fit with these features, refined, on the background that then suits it."""
    return _retuned(fit, features.refined(fit.model.whole, fit.background, fit.marks, found))


def _retuned(fit: TrendFit, found: tuple[Feature, ...]) -> TrendFit:
    model = features.without(fit.model, found)
    shape = fit.shape._replace(drifts=fit.shape.drifts and bool(fit.background.roughness))
    background = tuned(model, shape, fit.marks, fit.background)[1]
    return fit.but(model=model, background=background, features=found)
