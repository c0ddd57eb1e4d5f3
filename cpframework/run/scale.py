"""Choose the scale on which a series is fitted."""

from cpframework.inputs.logarithm import has_logarithm, logged
from cpframework.inputs.prepare import Input
from cpframework.roles.noise import Noise
from cpframework.run.calls import called


def on_scale(data: Input, scale: str | None, judge: Noise | None) -> Input:
    """The input as the parts are to see it. For "auto" the `judge` decides, if there is one.

    Covariates, errors and exposures are meant in y's units, unless the user says otherwise.
    """
    series = data.series
    if scale != "auto" or judge is None:
        return logged(data) if scale == "log" else data
    plain = all(own is None for own in (data.covariates, data.weights, series.exposure))
    if (
        plain
        and has_logarithm(data)
        and called(judge, bool, lambda: bool(judge.prefers_log(series)))
    ):
        return logged(data)
    return data
