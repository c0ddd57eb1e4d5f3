"""Channels stacked on one x axis, with the changes marked where they moved."""

import os
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from cpframework.errors import InputError
from cpframework.results.joint_records import JointFindings
from cpframework.views import legends
from cpframework.views import plot as single
from cpframework.views.joint_tables import label
from cpframework.views.ruler import Ruler
from cpframework.views.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST = 8
_ELSEWHERE: dict[str, Any] = {"colors": "#c3c8ce", "lw": 0.8, "zorder": 1}


def plot(joint: JointFindings, most: int) -> "Figure":
    """Draw on a new pyplot figure."""
    if not isinstance(most, int) or most < 1:
        raise InputError(f"most must be a number of channels, from 1 up, not {most!r}.")
    single.require_matplotlib()
    from matplotlib import pyplot

    return _figure(joint, most, pyplot.figure)


def save(joint: JointFindings, path: str | os.PathLike[str], dpi: float) -> None:
    """Save the plot, without leaving a figure behind in pyplot."""
    single.save_figure(lambda make: _figure(joint, _MOST, make), path, dpi)


def _shown(joint: JointFindings, most: int) -> list[Hashable]:
    """In the table's order: those whose changes are largest beside their own standard deviation."""
    scores = dict.fromkeys(joint.channels, 0.0)
    movers = {name for change in joint.changepoints for name in change.channels}
    for name in movers if len(scores) > most else ():
        for change in joint.results[name].changepoints:
            low, high = change.size_ci or (0.0, np.inf)
            scores[name] += 1e-9 + np.nan_to_num(change.size / (high - low or np.inf)) ** 2
    chosen = sorted(scores, key=lambda name: -scores[name])[:most]
    return [name for name in joint.channels if name in chosen]


def _figure(joint: JointFindings, most: int, make: Callable[..., "Figure"]) -> "Figure":
    names = _shown(joint, most)
    panels = len(names) + (joint.scan is not None)
    figure = make(figsize=(9, 1.05 * panels + 1.3), layout="constrained")
    axes = figure.subplots(panels, sharex=True, squeeze=False)[:, 0]
    first = joint.results[names[0]]
    ruler = Ruler.of(first.require_data().units)
    places = ruler.place(joint.locations)
    for ax, name in zip(axes, names, strict=False):
        result = joint.results[name]
        single.draw_series(ax, result, ruler.of_channel(result.require_data().units))
        ax.set_ylabel(printable(label(name)), rotation=0, ha="right", va="center", parse_math=False)
    if joint.scan is not None:
        single.draw_scan(axes[-1], joint.scan, ruler)
    for ax in axes:
        ruler.mark(ax)
        extent = ax.dataLim.frozen()
        legend = "a change in any channel" * bool(len(places))
        ax.vlines(places, 0, 1, transform=ax.get_xaxis_transform(), label=legend, **_ELSEWHERE)
        ax.dataLim.set(extent)
        ax.spines[["top", "right"]].set_visible(False)
        ax.margins(x=0.01)
    if len(names) < len(joint.channels):
        which = "that moved most" if joint.changepoints else "that come first"
        title = f"The {len(names)} of {len(joint.channels)} channels {which}"
        axes[0].set_title(title, loc="left", fontsize="small")
    axes[-1].set_xlabel(printable(ruler.label(first.x_name)), parse_math=False)
    legends.below_panels(figure)
    return figure
