"""Every number that the outline takes as given, with its reason.

Nothing but people's marks can say what is major. These were chosen on labelled real series.
"""

import math


def piece_share(n: int) -> float:
    """The share of the total sum of squares that a piece must save: BIC's, were it all noise."""
    return 2 * math.log(n) / n


def major_share(n: int) -> float:
    """The same for a change that is significant already, and so pays for no search."""
    return min(12 / n, 0.12)


SLOPE_SHARE = 0.5
"""Of a piece's price, for its slope: that is one parameter, and a cut two."""
FEWEST = 3
"""Points in a piece."""
PLAIN = 0.2
"""A cut that saves this share stays in an outline, even if wandering could have made it."""
OF_NOISE = 0.04
"""The share that a change of spread or season needs. A doubling of the noise halfway has 0.1."""
MANY = 20
"""No more changes of one sort are major: beyond that nobody marks them one by one."""
CELLS, GRID = 640, 256
"""The resolution of a plot, and the number of even places at which an outline may be cut."""

# Moves that no change tells.

QUICK = 10
"""A move takes no more than one such part of the series."""
LARGE = 0.4
"""A move of this share of the data's extent cannot be overlooked."""
STEEP, VISIBLE = 0.45, 0.25
"""Nor can one of the first share of the level's extent, unless noise makes it under the second."""
RARE = 5.0
"""A quicker move must also be this many robust standard deviations of the moves of its length."""
HABIT = 4
"""More moves than this of one length are what the series always does."""
SHOWN = 0.3
"""A move of which the fitted curve shows less than this share is noise."""
WANDERS = 0.5
"""Above this φ a fit may understate how far its noise strays, so a move gets a test of its own."""
CLIFF = 0.06
"""A move over less than this share of the range is seen as a change of level, not as a slope."""
TOLD = 0.5
"""Changes that make up this share of a move tell it."""
