"""Every number that the contest's search and evidence take as given, with its reason.

The model's own priors are in `cpframework.trend`.
"""

import math


def jump_penalty(n: int) -> float:
    """The deviance that a jump must gain to be kept: about what noise gains one time in ten."""
    return 1.5 * math.log(n) + 3


def kink_penalty(n: int) -> float:
    """The same for a kink. Neighbouring hinges are more alike than steps, so noise gains less."""
    return 0.5 * math.log(n) + 5.5


def step_penalty(n: int) -> float:
    """That of the exact steps: lower, as a search drops a false step more easily than it adds."""
    return 1.5 * math.log(n) + 1


# The search.

LONGEST_RISE = 4
"""The most points that may lie part of the way up one jump. A longer rise is a feature."""
TRIAL_SHARE = 0.4
"""Of its penalty gets a break a trial, in which its neighbours may move and add to its gain."""
TURNS, SWEEPS, SETTLED = 6, 12, 0.1
"""The most turns of breaks and tuning; the most sweeps in one, each of which may double the breaks;
and the deviance below which a sweep's gain is none."""
RETUNED = 1.0
"""A background that gains less log posterior is too like the last one to move any break."""
RIVAL = 30.0
"""The log posterior by which an explanation may trail, and still be worth more work."""
PLAINLY_SHARP = 10.0
"""A break that loses this much deviance by being rounded off is no smooth feature in disguise."""
MANY = 40
"""Features are not tried in place of more breaks than this: a dozen could not replace them."""
MOST_FEATURES = 12
"""More are a rough trend."""
EVEN = math.pi / 2
"""The mean square of a normal variable over its squared mean magnitude. The slope and curvature of
the trend model's own curves are no more concentrated than that."""
STIFFER = 6
"""Steps of roughness, twice the bandwidth, by which a trend must give way to a new feature."""
PATTERN, STIFF = 4, 18
"""So many steps are also sought all at once, about a curve of this roughness: its bandwidth is a
seventeenth of the range."""
RISE = 2.5
"""Widths to each side, within which a quick ramp makes 99% of its way."""
CORNER = 0.1
"""On straight pieces, kinks within this share of the range may be one rounded corner."""

# Long series.

GRIDS = 5
"""The most times that cells are refined at the winner's breaks. Each gains about tenfold."""
FEW_CUTS = 500
"""So many steps cost the grid little, even if they only follow a slope."""
MOST_STATES = 2e7
"""Points times breaks, which bounds the time of an exact search for a count."""
LONG, BLOCK, REACH = 250_000, 4, 24
"""From so many points the exact steps would take most of the time. They are then found among
blocks, and each moves to the best point within its reach."""
EXCERPT, CROWD = 1000, 16
"""So many breaks in so many points are a crowd: merged cells lose them at about twice that."""

# The evidence.

UNSEEN = 3
"""The whole search over the scan's share of it: three shapes are tried, and neighbours move."""
DRIFT, MOST_DRIFT = 0.5, 3.0
"""In noise that is not ideal, the level may wander by this share of the largest jump, up to this
many standard deviations. Lesser breaks must stand out from that."""
FAVOURED = 4.5
"""Log odds by which the prior favours a kink on a curve, so that it is found. It needs so much more
to lose its flag, or a sharp smooth peak would pass for a sure corner."""
FAINT = 30
"""How many peaks are proposed besides the explanation's own breaks, for a lax thresholder."""

# Ramps and bends.

SHORT = 0.113
"""A wider blur takes over a quarter of the range for 80% of its way, and is a trend."""
SOUGHT = 5.0
"""The log odds that features gain where they are sought: the contest holds them down."""
CALM = 0.5
"""Beside a change, the level or slope moves by under this share of what it does within."""
ONE_BEND = 2
"""Kinks, up to which all of them are tried as one bend."""
LONGEST_RUN, RUN_LENGTH = 4, 0.28
"""The most breaks that stand for one feature, and the share of the range that they may span."""
PROMISING, HOPELESS = 60.0, 250.0
"""The deviance that a merged feature may lose and still be refined, and that no prior repays."""
OTHER_LAW, RETUNING = 0.02, 10.0
"""More than another blur can add: a share of what a feature explains, and a log posterior."""
MOST_LOBES, CORE = 8, 0.25
"""Of a smooth curve's slope or curvature. Those under this share of the highest are ripples."""
