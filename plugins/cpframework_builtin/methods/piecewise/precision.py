"""How closely segmenters that compare whole fits try to follow data with next to no noise."""

import cpframework as cp

LEAST_NOISE = 1e-3
"""In standard deviations of y. With less, a criterion buys breaks to mend its own basis."""


def precision_notes(series: cp.Series, least_noise: float = LEAST_NOISE) -> tuple[str, ...]:
    """A note, if the data are cleaner than the search assumed."""
    if series.noise.sigma >= least_noise or not series.observed.any():
        return ()
    return (
        "The series has next to no noise, so breaks were judged as if it had noise of "
        f"{series.units.size(least_noise):.2g} ({least_noise:.1%} of its spread).",
    )
