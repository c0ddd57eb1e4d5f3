"""Every number that pooling over channels takes as given, with its reason.

Each channel's own model, priors and search are those of the contest.
"""

LAG = 4
"""The points within which the breaks of different channels are one."""
CERTAIN = 5.0
"""Standard deviations, from which one channel alone pins a jump to its point."""
MOVING = 8.0
"""The log odds against a constant, from which a channel plainly moves."""
ALIKE, LEAST, MOST = 2.5, -4.5, 8.0
"""Channels are alike: smooth trends gain this multiple of their log odds among the channels.

The least is reached only where all channels are flat.
"""
SUPPLE = 16
"""Steps of roughness, a bandwidth of a fourteenth of the range, that could stand in for a break."""
JOINING = 4.0
"""The deviance that it costs a channel to take part in a break: χ²₁'s 5% point, about."""
ROUNDS, GRIDS = 12, 4
"""The most rounds of moving, dropping and adding breaks, and the most grids."""
KEPT = 0.3
"""The p-value up to which a break stays, for the thresholder to judge."""
FAINT = 10
"""How many peaks are proposed besides the search's own breaks."""
TESTS = 2
"""The statistics that are tried: one for a change in all channels, and one for a change in few."""
ROUGHER = 1.5
"""The roughness of a χ² process near its threshold, beside that of one of its parts."""
LEAST_OWN = 0.5
"""Of a channel's variance: less is not trusted, as the channels' fits differ too."""
TWINS = 0.99
"""The correlation of errors from which two channels are one."""
CLASSES = 8
"""Of precision, each a factor e² apart at most."""
ROWS = 2000
"""Enough rows to measure a correlation to 0.03."""
WINDOWS, CHANCE = 6, 5.0
"""Windows over the range, and the standard errors over which their mean squares seldom range."""
SHARED_PLACE = 2.0
"""The log odds that a step of the spread pays for its place, which channels share once."""
