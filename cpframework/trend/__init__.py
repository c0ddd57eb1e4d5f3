"""The model of a curve with changes, and its fit: y = trend + breaks + features + AR(1) noise.

Most parts need only `fit_trend`. A part that searches for breaks by itself builds on the rest:
a `Grid` of cells, the `TrendModel` on it, `Marks` for the breaks and a `Background` under them.
The names here and those in `features` are public; the other modules are not.
"""

from cpframework.trend.backgrounds import FLAT, SHAPES, SMOOTH, STRAIGHT, Background, Shape, Trend
from cpframework.trend.channels import among, attributed, movers, with_strength
from cpframework.trend.constants import BEND, BUMP, EXTRA, MOST_POINTS, RAMP
from cpframework.trend.effects import inferred, regressed, with_harmonics
from cpframework.trend.features import Feature
from cpframework.trend.fit import TrendFit
from cpframework.trend.gains import Contrasts
from cpframework.trend.grid import Grid
from cpframework.trend.marks import LEVEL, SLOPE, Marks
from cpframework.trend.model import TrendModel
from cpframework.trend.priors import break_price, log_posterior
from cpframework.trend.profiles import Profiles, Trials
from cpframework.trend.refining import fit_trend, handed_on, with_intervals
from cpframework.trend.regression import trend_model
from cpframework.trend.residual import Residual
from cpframework.trend.sweeps import Sweeps
from cpframework.trend.system import Rules
from cpframework.trend.tuning import is_white, tuned

__all__ = [
    "BEND",
    "BUMP",
    "EXTRA",
    "FLAT",
    "LEVEL",
    "MOST_POINTS",
    "RAMP",
    "SHAPES",
    "SLOPE",
    "SMOOTH",
    "STRAIGHT",
    "Background",
    "Contrasts",
    "Feature",
    "Grid",
    "Marks",
    "Profiles",
    "Residual",
    "Rules",
    "Shape",
    "Sweeps",
    "Trend",
    "TrendFit",
    "TrendModel",
    "Trials",
    "among",
    "attributed",
    "break_price",
    "fit_trend",
    "handed_on",
    "inferred",
    "is_white",
    "log_posterior",
    "movers",
    "regressed",
    "trend_model",
    "tuned",
    "with_harmonics",
    "with_intervals",
    "with_strength",
]
