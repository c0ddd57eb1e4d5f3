"""How closely segmenters that compare whole fits try to follow data with next to no noise."""

import cpframework as cp

LEAST_NOISE = 1e-3
"""In standard deviations of y. With less, a criterion buys breaks to mend its own basis."""


def precision_notes(series: cp.Series) -> tuple[str, ...]:
    """A note, if the data are cleaner than the search assumed."""
    if series.noise.sigma >= LEAST_NOISE or not series.observed.any():
        return ()
    return (
        "The series has next to no noise. Breaks that improve the fit by less than about "
        f"{series.units.size(LEAST_NOISE):.2g} ({LEAST_NOISE:.1%} of its spread) were ignored.",
    )
