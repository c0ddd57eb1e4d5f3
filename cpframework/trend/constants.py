"""Every number that the trend model takes as given. docs/methods/auto.md derives the rest.

The priors weigh missed breaks against false ones, so no theory gives them. They were chosen on
simulated and real series, and each stays because the benchmarks fall without it.
"""

from typing import NamedTuple

# The prior of the trend, as log odds.

ORDER_ODDS = 0.0, -1.5, -2.5
"""Of a constant, a line and a smooth curve. Flat steps are the commonest model."""
CORRELATED = -1.0
"""Of AR(1) noise, whose arcsin φ is then uniform."""
SLIGHT_DRIFT, DRIFT, SLIGHT = -2.5, -6.5, 0.05
"""Of a walk of the level or slope that is at most a `SLIGHT` share of the signal, and of others.

Real levels often drift a little, but a large walk could stand in for any breaks.
"""
BARELY_CURVED, CURVED = -1.5, 12
"""Of a parabola, which would take what belongs to a line with one kink; and the roughness from
which a curve pays none of that."""
UNRESOLVED = -2.0
"""Of each halving, up to three, of the bandwidth below two points for a curve or one for a slope.

A trend that the points do not resolve would pass through all of a short series.
"""
CROWDED = 10
"""x whose spacing varies by this factor, such as doses, may be on a log scale. A bandwidth of a
fixed number of points then competes too."""
STEEP = -1.5
"""Of a curve that is steep at one end, as roots, logarithms and decays are."""
ONE_WAY = 0.7
"""The least share of such a curve's bending that is net."""
TAPER, STEEPEST, NEAR_END = 0.6, 3, 0.02
"""Its bandwidth is a power of the way from just beyond that end: a few times this one."""
PLATEAU = 2.0
"""Of a broken stick that starts or ends flat, as thresholds and saturation do."""


# The prior of the changes.


class ChangePrior(NamedTuple):
    """Of one kind of change. The first three are log odds."""

    first: float
    further: float
    rounded: float
    """Of a smooth feature against the sharp break of its order."""
    usual: float
    """The median of its size, in standard errors beside flat or straight neighbours."""
    spread: float
    """The scale of the Cauchy law of that size's logarithm."""


BUMP, RAMP, BEND = -1, 0, 1
"""The orders of change. A jump has that of a ramp, and a kink that of a bend."""
CHANGES = {
    BUMP: ChangePrior(-4.0, -3.0, 0.0, 14, 1.0),
    RAMP: ChangePrior(-0.25, 0.0, -3.0, 7, 0.6),
    BEND: ChangePrior(-2.5, -2.0, -2.0, 20, 1.0),
}
REGULAR = 0.1
"""The chance that breaks keep a pattern, as stairs do: in their spacing, size or sign."""
EVENNESS = 2, 30
"""The Dirichlet law of the segments' lengths, without a pattern and with one."""
ALIKE = 0.4, 0.1
"""The scale of the Cauchy law of log sizes within a series, likewise."""
FOREIGN, FURTHER_FOREIGN = -3.0, -1.0
"""The log odds of a break that is not the trend's own kind: a jump on a line or a curve."""
ON_A_CURVE = 4.0
"""Times its usual size is that of a kink or a bump on a curve, which would hide a lesser one."""
BLURRED = -1.0
"""The log odds of each point that lies part of the way up a jump."""
EXTRA = 6.63
"""The deviance that a change of slope at a jump, or a point part of the way up one, must gain.

Its place is given, so this is the 1% point of χ²₁.
"""
LEAST_T = 3.0
"""A break that is fainter pays as much as this one: Laplace's method fails near a size of 0."""

# Features.

WIDEST = 0.12
"""The widest blur, as a share of the range. Anything wider is the trend's."""
ABRUPT = {RAMP: 0.01, BEND: 0.02}
"""A change that is blurred by less than this share of the range looks like a break, and is one."""
FEW_POINTS = {RAMP: 1.5, BEND: 2.5}
"""So is one that is blurred over fewer points than this, as no data could show its shape."""
GRADUAL = 2.5
"""Times the blur of an abrupt change, and it is plainly gradual."""
WIDTH_RATIO = 2.5
"""Between the widths that are tried first: Gauss-Newton converges from half of that away."""
STEPS, TRUST = 5, 0.7
"""The most Gauss-Newton steps, and the longest one in widths."""

# What is drawn, and how sure that is.

PLAUSIBLE = 2.0
"""A background this far below the best in log posterior may still be right: about a 95% set."""
WANDERING, FOLLOWING = 0.88, 0.5
"""Above the first φ, noise looks like a trend to the eye. It is drawn as if of the second."""
FEW_RETURNS = 10
"""Correlated noise that is worth fewer independent points cannot be told from a walk."""
UNSEEN_MISFIT, SEEN_MISFIT = 0.01, 0.25
"""The share of y's spread that no plot shows, and that of its range which nobody can overlook."""
HARMONICS = 12
"""Of a season, fitted beside covariates: enough for the shape of a day or a year."""
TIES_DISAGREE = 3.0
"""The deviance by which tied observations must be quieter than the rest for their own scale."""

# Resolution, which trades time for precision.

MOST_POINTS, CELLS = 2048, 1000
"""A series of more points is merged into about so many cells."""
HOLE = 10
"""After a gap of so many usual ones, correlated noise has forgotten its past."""
BANDWIDTH_STEP = 0.12
"""In log bandwidth: finer than data can tell apart."""
COARSE = 8
"""Steps of roughness between the first tries, for each may be a maximum of its own."""
LOST = 4.0
"""A fall in log posterior after which no rougher trend is tried."""
WHITE = 6.0, 3.5
"""The first k cosines of white noise seldom exceed their mean by a + b·√k: one time in forty."""
PATIENCE = 10
"""A climb along a ridge ends if so many more turns like its last would not win."""
FAR = 4
"""Breaks, beyond which the data say next to nothing of the first piece."""
