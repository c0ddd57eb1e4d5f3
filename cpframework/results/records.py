"""The records that a result is made of."""

from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from cpframework.arrays import Floats
from cpframework.units.scaling import Units


@dataclass(frozen=True)
class ChangePoint:
    """One break, or a change of another kind.

    Attributes
    ----------
    location, index
        Where it is: in x's own units, and as the position of the first observation after it.
    kind
        "jump", "kink", or another kind such as "ramp" or "spread".
    size, ratio, percent
        Right minus left; and, where they apply, after over before, and the size against the level.
    before, after, growth
        The level on each side, or for a kink or bend the slope; on a log scale also that of log y.
    importance, major
        Its share of the series' whole movement, and whether a person would mark it.
    location_ci, size_ci
        (low, high) at 95%.
    p_value, known
        The p-value allows for the search over locations, unless the place was `known`.
    could_be_gradual
        Whether a smooth trend explains it about as well.
    span
        (start, end) of a ramp or bend.
    label, label_before, label_ci
        Where the rows have labels: the first after it, the last before it, and a 95% interval.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> y = np.repeat([0.0, 5.0], 50) + np.random.default_rng(0).normal(0, 0.5, 100)
    >>> (change,) = cp.detect(y, x=np.arange(1900, 2000)).changepoints
    >>> change.kind, change.index, change.location, round(change.size)
    ('jump', 50, 1950, 5)
    """

    location: Any
    """In x's own units. For a jump in a curve: the x of the first observation after it."""
    index: int
    """The position, in the input as given, of the first observation after the break."""
    kind: str
    size: float
    """Right minus left: level, slope or second derivative (per day for dates)."""
    p_value: float | None = None
    """Allows for the search over locations."""
    location_ci: tuple[Any, Any] | None = None
    """(low, high) at 95%."""
    size_ci: tuple[float, float] | None = None
    """(low, high) at 95%."""
    could_be_gradual: bool = False
    """Whether a smooth trend explains this break about as well, so that its shape is in doubt."""
    span: tuple[Any, Any] | None = None
    """(start, end) of a ramp or bend."""
    ratio: float | None = None
    """For a jump or ramp in a rate or share that was not zero: after, over before."""
    _: KW_ONLY
    percent: float | None = None
    """For a jump or ramp: its size against the level before it, unless that is near zero."""
    known: bool = False
    """Whether its place was given. Its p-value then pays for no search."""
    label: str | None = None
    """Where the rows have labels: that of the first one after the change."""
    label_before: str | None = None
    """That of the last one before it."""
    label_ci: tuple[str, str] | None = None
    """The earliest and the latest that may be the first after it, at 95%."""
    before: float | None = None
    """The level just before it; for a kink or bend the slope; for other kinds, what they change."""
    after: float | None = None
    """The same, just after it."""
    growth: tuple[float, float] | None = None
    """For a kink or bend on a log scale: the slope of log y before and after."""
    importance: float | None = None
    """From 0 to 1: its share of the series' whole movement."""
    major: bool = True
    """Whether it is one of the few that a person would mark."""


@dataclass(frozen=True)
class JointChange(ChangePoint):
    """A change in several channels. `size` and `size_ci` are of the one that moved most plainly."""

    channels: tuple[Hashable, ...] = ()
    """The names of those that moved, in the order of the table."""
    sizes: Mapping[Hashable, float] = field(default_factory=dict, hash=False)
    """The size in each of them, in its own units."""


@dataclass(frozen=True)
class Coefficient:
    """The effect of a covariate, or of one of its categories.

    Attributes
    ----------
    covariate
        The covariate's name.
    effect, effect_ci, p_value
        What one more unit adds to y, its 95% interval, and the test of no effect.
    mean
        The covariate's mean, or the category's share of the rows.
    category, baseline
        For text: the category, and the one that it is compared with.

    Examples
    --------
    >>> import numpy as np
    >>> import cpframework as cp
    >>> price, noise = np.random.default_rng(0).normal(size=(2, 100))
    >>> y = np.repeat([0.0, 5.0], 50) - 2 * price + 0.1 * noise
    >>> round(cp.detect(y, covariates={"price": price}).coefficients["price"].effect, 1)
    -2.0
    """

    covariate: str
    effect: float
    """What one more unit of it adds to y; for a category, what it adds against the `baseline`."""
    effect_ci: tuple[float, float]
    """(low, high) at 95%."""
    p_value: float
    mean: float
    """Its mean, or the category's share of the rows. The trend is drawn for that."""
    category: str | None = None
    baseline: str | None = None


@dataclass(frozen=True)
class Drift:
    """How the level moves in a series that has no break, and yet is not flat."""

    net: float
    """From the start to the end."""
    extent: float
    """From the lowest to the highest."""
    turns: tuple[Any, ...] = ()
    """Where the curve turns, roughly: its peaks and troughs, or else its main changes of pace."""
    levels: tuple[float, ...] = ()
    """At the start, at each turn and at the end."""


@dataclass(frozen=True)
class Meaning:
    """What the size of a plugin's kind of change measures."""

    changes: str
    x_power: int = 0


@dataclass(frozen=True)
class Segment:
    """The stretch between two breaks. Levels and slopes are None where there is no smoother."""

    start: Any
    end: Any
    """The next segment's start, or the last x."""
    n: int
    """The number of observations in it."""
    start_level: float | None = None
    end_level: float | None = None
    start_slope: float | None = None
    end_slope: float | None = None
    slope: float | None = None
    """The mean slope, from start to end."""
    level: float | None = None
    """The mean level. On a log scale, the geometric mean."""
    level_ci: tuple[float, float] | None = None
    slope_ci: tuple[float, float] | None = None
    """(low, high) at 95% for `level` and for `slope`, where the smoother gives a band."""


@dataclass(frozen=True, eq=False)
class ScanResult:
    """The detector's statistic along x."""

    x: Any
    statistic: Floats
    threshold: float | None
    bandwidth: Any
    """The half-width that was used, in x's own units."""
    candidates: Any
    """The locations of all candidates, accepted or not, strongest first."""
    strengths: Floats
    noise_sample: Floats
    decisive: bool = True
    """False if the segmenter changed the accepted candidates, or searched by itself."""


@dataclass(frozen=True)
class NoiseResult:
    """What was found, or assumed, about the noise."""

    sd: float
    """The standard deviation; for correlated noise, that of each step's new part."""
    autocorrelation: float = 0.0
    sd_range: tuple[float, float] | None = None
    """The smallest and largest standard deviation, where it changes along x."""
    heavy_tails: bool = False
    outliers: tuple[int, ...] = ()
    """The positions in the input of the points that were set aside."""
    period: Any = None
    """The season's length in x's own units."""
    family: str = "gaussian"
    """"poisson" for counts, and "binomial" for yes and no."""
    dispersion: float = 1.0
    """For those: the variance, as a multiple of the family's own."""
    error_factor: float | None = None
    """Where standard errors were given: the standard deviation, as a multiple of them."""
    relative_sd: float | None = None
    """On a log scale: that of log y. `sd` is then what this comes to at the median level."""


@dataclass(frozen=True, eq=False)
class Observations:
    """The input, row by row."""

    x: Any
    y: Floats | None
    """None for a sample."""
    positions: Floats
    """The scaled x, as `FittedCurve` takes it."""
    units: Units
    index: Any = None
    labels: Any = None
    """The text that names each row."""
    explained: Floats | None = None
    """What the covariates add to each row, against their means. NaN where one is missing."""
