"""Whether a result's words, curve and segments tell one story. It reads only what a user sees."""

import re
from itertools import pairwise

import numpy as np


def disagreements(result):
    """What the summary's explanation, or a jump's size, says that the curve does not show."""
    text = " ".join(result.summary().split())
    told = re.search(
        r"(?:Best explanation:|Fitted as) (.*?)(?:, in correlated noise)?(, plus .*?)?\.", text
    )
    changes = [*result.changepoints, *result.other_changes, *result.left_out]
    breaks = [change for change in changes if change.kind in ("jump", "kink")]
    found = [change for change in breaks if not change.known]
    fit, scale = (
        result.fit,
        np.ptp(result.fit.linear_at(result.fit.nodes))
        + 1e-3 * (result.scale != "log") * result.noise.sd,
    )
    if told:
        shape = _shape(fit, breaks, result.data.units, scale)
        words, added = told[1], told[2] or ""
        wanted = "flat" if re.search("constant|flat", words) else "curved"
        wanted = "straight" if "straight" in words else wanted
        if shape != wanted and not re.search("ramp|bend|kink", added):
            yield f"told {wanted}, drawn {shape}"
        if bool(re.search("steps|pieces|breaks|jumps", words)) != bool(found):
            yield "told without its breaks" if found else "told with breaks that it lacks"
        if "in correlated noise" in told[0] and not result.noise.autocorrelation:
            yield "told in correlated noise that it lacks"
    for before, after in pairwise(result.segments):
        for change in result.changepoints:
            step = after.start_level - before.end_level
            sharp = change.kind == "jump" and change.location == after.start and not fit.limits
            if sharp and abs(step - change.size) > 0.05 * abs(change.size) + 0.1 * result.noise.sd:
                yield "a jump's size is not the curve's"
                return


def _shape(fit, breaks, units, scale):
    """Of the curve between its breaks: "flat", "straight" or "curved"."""
    places = units.positions([change.location for change in breaks]) if breaks else []
    edges, slope, bulge = [0.0, *np.sort(places), 1.0], 0.0, 0.0
    for start, end in pairwise(edges):
        y = fit.linear_at(start + (end - start) * np.linspace(0.01, 0.99, 51))
        slope, bulge = max(slope, np.ptp(y)), max(bulge, np.ptp(y - np.linspace(y[0], y[-1], 51)))
    return "curved" if bulge > 1e-5 * scale else "straight" if slope > 1e-5 * scale else "flat"
