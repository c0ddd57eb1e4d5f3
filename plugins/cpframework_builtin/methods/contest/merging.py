"""One soft change in place of the run of breaks that stands for it."""

from cpframework.trend import blurs, features
from cpframework.trend.features import BEND, BUMP, RAMP, Feature
from cpframework.trend.marks import SLOPE
from cpframework.trend.shapes import tuned
from cpframework_builtin.methods.contest.explanations import best
from cpframework_builtin.methods.contest.priors import EXTRA
from cpframework_builtin.methods.contest.search import MANY, Fit, scored

_LONGEST_RUN = 4
_PROMISING = 60.0  # the deviance that a first guess may lose, and still be refined
_HOPELESS = 250.0  # a loss that neither the prior nor another background makes up for
_OTHER_LAW = 0.02  # more than the share of what a feature explains that another blur can add
_RETUNING = 10.0  # more log posterior than refining and tuning once more can add
_PINNED = 16  # breaks, beside which a few more or less hardly move the background


def merged(fit: Fit, longest: float, orders: tuple[int, ...] = (RAMP, BEND)) -> Fit:
    """The fit with a feature for each run of kinks up to `longest`, unless rejected at 1%."""
    places = fit.model.grid.cells["place"]
    extents = list(zip(fit.marks.firsts.tolist(), fit.marks.lasts.tolist(), strict=True))
    for count in range(_LONGEST_RUN, 1, -1) if len(extents) <= MANY else ():
        for run in (extents[k : k + count] for k in range(len(extents) - count + 1)):
            bits = fit.marks.bits[[last for _, last in run]]
            start, end = places[[run[0][0], run[-1][1]]].tolist()
            if end - start <= longest and bits.all() and (bits & SLOPE).any():
                fit = _replaced(fit, run, (start + end) / 2, (end - start) / 2, orders)
    return fit


def _replaced(
    fit: Fit, run: list[tuple[int, int]], centre: float, half: float, orders: tuple[int, ...]
) -> Fit:
    guesses = [
        Feature(RAMP, centre, half / blurs.REACH, blur=blurs.UNIFORM),
        *(Feature(BEND, centre, half * share) for share in (0.7, 1.1)),
    ]
    bare, now = fit.marks.without(*run).fixed(), fit.model.residual(fit.background, fit.marks)
    guesses = [guess for guess in guesses if guess.order in orders]
    guess, rss = features.likeliest(fit.model, fit.background, bare, guesses)
    if now.deviance(rss) > _PROMISING + 3 * now.dof:
        return fit
    # With the earlier features held, a trial costs the same however many there are.
    model = fit.model.held()
    (own,) = found = features.refined(model, fit.background, bare, (guess,))
    left = features.without(model, found).residual(fit.background, bare)
    least = left.rss - _OTHER_LAW * own.t**2 * left.variance
    if now.deviance(left.rss) > _PROMISING + now.dof or now.deviance(least) > _HOPELESS:
        return fit
    allowed, start = EXTRA * (len(run) - 1), fit._replace(marks=bare)
    if len(bare.firsts) + len(fit.features) < _PINNED:
        trial = reblurred(_retuned(start._replace(model=model), found))
        trial = refitted(start, (*fit.features, *trial.features)) if fit.features else trial
    else:
        # Scores on the same background show whether the prior may make up for the loss.
        trial = _joined(start, own)
        if now.deviance(least) > allowed and trial.score + other_law(found) < fit.score:
            return fit
        laws = (own._replace(blur=law) for law in blurs.BLURS if law != own.blur)
        others = (features.refined(model, fit.background, bare, (law,))[0] for law in laws)
        trial = best([trial, *(_joined(start, other) for other in others)])
        if _loss(fit, trial) > 2 * allowed and trial.score + _RETUNING < fit.score:
            return fit
        trial = refitted(start, trial.features)
    return trial if _loss(fit, trial) < allowed or trial.score > fit.score else fit


def _joined(fit: Fit, feature: Feature) -> Fit:
    """The fit with one more feature, and all else as it is."""
    found = (*fit.features, feature)
    return scored(fit._replace(model=features.without(fit.model, found), features=found))


def _loss(fit: Fit, trial: Fit) -> float:
    """The deviance that a trial loses, on the fit's own background."""
    rss = trial.model.residual(fit.background, trial.marks).rss
    return float(fit.model.residual(fit.background, fit.marks).deviance(rss))


def other_law(found: tuple[Feature, ...]) -> float:
    """More log posterior than other blurs can gain."""
    return _RETUNING + _OTHER_LAW * sum(feature.t**2 for feature in found) / 2


def reblurred(fit: Fit) -> Fit:
    """The fit with the law that suits each ramp and bend."""
    for k, feature in enumerate(fit.features):
        own = fit.features
        laws = [law for law in blurs.BLURS if law != feature.blur and feature.order != BUMP]
        trials = (refitted(fit, (*own[:k], own[k]._replace(blur=b), *own[k + 1 :])) for b in laws)
        fit = best([fit, *trials])
    return fit


def refitted(fit: Fit, found: tuple[Feature, ...]) -> Fit:
    """The fit with these features, refined, on the background that then suits it."""
    return _retuned(fit, features.refined(fit.model.whole, fit.background, fit.marks, found))


def _retuned(fit: Fit, found: tuple[Feature, ...]) -> Fit:
    model = features.without(fit.model, found)
    shape = fit.shape._replace(drifts=fit.shape.drifts and bool(fit.background.roughness))
    background = tuned(model, shape, fit.marks, fit.background)[1]
    return scored(fit._replace(model=model, background=background, features=found))
