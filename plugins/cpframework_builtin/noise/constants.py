"""The thresholds and limits of the noise parts, each with its reason."""

SURE, SURE_Z = 0.01, 2.5
"""The p-value, or the standard errors, from which the model gains a part, such as heavy tails."""
AIC = 2.0
"""The deviance that a parameter must save to improve a prediction."""
FAINTEST = 1e-4
"""Of the standard deviation of y. A pattern that is fainter is an error of the fit."""

# Outliers and tails.

HUBER = 2.5
"""Under heavy tails, errors are pulled in to this many standard deviations."""
CLEAR = 3.5
"""Standard deviations, beyond which Gaussian noise leaves next to nothing."""
WILD = 6.0
"""The same for counts, on the scale of square roots; and for rare events, in large ones."""
GROSS = 10.0
"""Standard deviations beyond which even a method for Gaussian noise sets a lone point aside."""
TAIL, TAIL_SHARE = 3.2, 0.0025
"""Gaussian noise is this far from a median of five this often."""
CHORDS = 4
"""On each side of a point. One stray among them cannot move their median slope."""
STUDENT = 5.4
"""The 1% point of the likelihood ratio for Student's law, with the normal law on its boundary."""
MANY_OUTLIERS = 0.03
"""With this share of points replaced, counting them as data overstates the evidence."""
STRETCH = 41
"""Large errors that fill three quarters of so many points are a loud stretch, and no strays."""
LASTING = 0.5
"""From this φ up, a shock lasts long enough to look like a break."""
BLOCK = 64
"""Points, whose means follow a slope that would otherwise pass for a random walk."""

# A changing spread.

SHORTEST_SPREAD = 18
"""The fewest points with a spread of their own: fewer give it to no better than a fifth."""
UNEVEN = 5.0
"""The gain in out-of-sample log likelihood that a smoothly changing spread needs."""
CAP = 3.3**2
"""Squares beyond this many local variances, one in a thousand, come from outliers and jumps."""
QUIETEST = 1e-3
"""Beside the loudest stretch. Squared, it leaves running sums ten digits."""

# The scale.

GROUP = 12
"""Points that give one level and one spread: a year of months, and short beside most trends."""
LEAST_RANGE = 2.0
"""Over less than this factor between levels, the logarithm is all but a straight line."""
PROPORTIONAL = 0.65, 1.5
"""The powers of the level that a spread follows, for which the logarithm is the nearest scale."""
LEAST_RATE_RANGE, SWAMPED = 5.0, 3.0
"""Counts keep their own model, unless their rate ranges over the first factor, and their variance
is the second times Poisson's. Its weights would then hide the high counts from the fit."""

# Counts, and values that repeat.

UNDER, OVER = 0.6, 1.5
"""The dispersions between which whole numbers look like Poisson's."""
EVENTS = 3.0
"""That a segment must expect, for its mean to be near enough to normal."""
FEWEST_LOTS, LOTS = 20, 2.5
"""So many values amid zeros are lots, if their mean is this many times the least of them."""
FEWEST_STILL, NEVER = 12, 1e-6
"""So many equal values in a row are a stuck sensor, if chance gives them less often than this."""
LEVELS, FLICKERING_LEVELS = 7, 4
"""Even steps through fewer levels may well be meant, and are not taken for rounding."""

# Seasons.

FALSE_SEASON = 0.001
"""The chance of finding a season in noise. A false one would bias every size."""
CALENDAR = (1.0, 7.0, 365.2425)
"""The periods, in days, that dates make likely."""
MOST_SEASONS = len(CALENDAR)
LONGEST_PERIOD = 400
"""In points, unless the calendar suggests it. A slower wave is the trend's."""
FEW_CYCLES, FEW_SQUARES = 10, 9.5
"""With fewer cycles, a peak of the spectrum needs a second test, and a square wave that follows no
calendar is steps."""
MANY_CYCLES = 15
"""With fewer, the trend may take up part of the season."""
NEIGHBOURS = 20
"""Frequencies to each side of a peak, which give the spectrum's level there."""
QUICK_MOVE = 8
"""In points. A slower move has little power at the frequencies of seasons."""
ROUNDING = 1e-6
"""Rounding error repeats too, but is no season."""
FEWEST_TO_SHIFT, LATEST = 8, 1 / 6
"""A cycle of so many points may come early or late by this share, as holidays and harvests do."""
FEWEST_CYCLES = 2
"""On each side of a change of season: one cycle shows no pattern."""
VISIBLE = 0.2
"""A change of season moves it by at least this share of its own size."""
PLAINLY_A_STEP = 6.0
"""The lead in deviance, odds of twenty, from which that change could not be a drift."""

# Resolution, which trades time for precision.

SHORT_EXCERPT, SEARCH_EXCERPT, TIES_EXCERPT, SPECTRUM_EXCERPT = 5000, 2**13, 20_000, 2**16
EXCERPT, LONG_EXCERPT, RINGING_EXCERPT = 100_000, 200_000, 1_000_000
"""The most points that an estimate reads: the dearer it is, the fewer."""
MOST_BLOCKS, MOST_GROUPS = 160, 400
"""Of squared errors for a smooth spread, and of cycles for a changing season."""
MOST_PHASES, FINE_BINS = 24, 2048
"""Of a cycle: for a test of it, and for its shape if the period is no whole number."""
CYCLE_HARMONICS, MOST_HARMONICS = 4, 400
"""In a test for a change, where the season's own shape stands for the rest; and in that shape."""
