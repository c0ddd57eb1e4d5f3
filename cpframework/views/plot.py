"""A result as a picture: a panel for each channel, and below them the evidence."""

import importlib.util
import io
import os
from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cpframework.errors import InputError
from cpframework.results.answer import Answer
from cpframework.results.findings import Findings, JointFindings, channels_of, first_channel
from cpframework.results.records import ChangePoint
from cpframework.views import legends, panels
from cpframework.views.channels import label
from cpframework.views.files import write_atomically
from cpframework.views.ruler import Ruler
from cpframework.views.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panel = Callable[["Axes"], None]
FORMATS = ("png", "svg", "pdf")
_MOST_CHANNELS = 8


def plot_format(path: str | os.PathLike[str]) -> str:
    """The format that a file name asks for, if a plot can be saved in it."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise InputError(f"Cannot save a plot as {path}: the name must end in .png, .svg or .pdf.")
    require_matplotlib()
    return suffix


def save(
    answer: Answer[ChangePoint], path: str | os.PathLike[str], dpi: float, title: str | None = None
) -> None:
    """Save the plot, without opening a window or leaving a figure behind in pyplot."""
    write_atomically(path, _picture(answer, plot_format(path), dpi, title))


def preview(answer: Answer[ChangePoint]) -> bytes | None:
    """A PNG for a notebook; None without matplotlib, or for a result that holds no data."""
    if importlib.util.find_spec("matplotlib") is None or first_channel(answer).data is None:
        return None
    return _picture(answer, "png", 90, None)


def _picture(answer: Answer[ChangePoint], suffix: str, dpi: float, title: str | None) -> bytes:
    from matplotlib.figure import Figure

    picture = io.BytesIO()
    _new_figure(answer, Figure, _MOST_CHANNELS, title).savefig(picture, format=suffix, dpi=dpi)
    return picture.getvalue()


def plot(answer: Answer[ChangePoint], ax: Any, most: int = _MOST_CHANNELS) -> "Figure":
    """Draw on a new pyplot figure, or on the given axes, one for each panel from the top."""
    if not isinstance(most, int) or most < 1:
        raise InputError(f"most must be a number of channels, from 1 up, not {most!r}.")
    require_matplotlib()
    if ax is None:
        from matplotlib import pyplot

        return _new_figure(answer, pyplot.figure, most)
    from matplotlib.axes import Axes

    axes = list(np.ravel(ax))
    if not axes or not all(isinstance(item, Axes) for item in axes):
        raise InputError(f"ax must be a matplotlib Axes, or a list of them, not {ax!r}.")
    free = [item.get_autoscaley_on() for item in axes]
    for drawn, stretch in zip(_draw(answer, _panels(answer, most), axes), free, strict=False):
        legends.above_data(drawn, stretch)
    figure: Figure = axes[0].figure.figure
    return figure


def require_matplotlib() -> None:
    """Raise `InputError` if the plot extra is missing."""
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError("Plots need matplotlib. Install cpframework with its 'plot' extra.")


def _new_figure(
    answer: Answer[ChangePoint], make: Callable[..., "Figure"], most: int, title: str | None = None
) -> "Figure":
    own = _panels(answer, most)
    heights = [3.4] + [1.3] * (len(own) - 1) if isinstance(answer, Findings) else [1.2] * len(own)
    figure = make(figsize=(9, sum(heights) + 0.7), layout="constrained")
    axes = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.margins(x=0.01)
    _draw(answer, own, list(axes))
    if (count := len(channels_of(answer))) > most:
        which = "that moved most" if answer.changepoints else "that come first"
        axes[0].set_title(f"The {most} of {count} channels {which}", loc="left", fontsize="small")
    if title is not None:
        axes[0].set_title(printable(title), loc="left", **panels.LITERAL)
    legends.below_panels(figure)
    figure.align_ylabels()
    return figure


def _ruler(answer: Answer[ChangePoint]) -> Ruler:
    return Ruler.of(first_channel(answer).require_data().units)


def _panels(answer: Answer[ChangePoint], most: int) -> list[Panel]:
    ruler = _ruler(answer)
    evidence: list[Panel] = [partial(panels.statistic, answer=answer, ruler=ruler)]
    evidence *= answer.scan is not None
    if isinstance(answer, JointFindings):
        return [*(partial(_channel, answer, k, ruler) for k in _shown(answer, most)), *evidence]
    result = first_channel(answer)
    found: list[Panel] = [partial(panels.series, result=result, ruler=ruler), *evidence]
    widths = None if result.fit is None or result.fit.density else result.fit.half_width
    if widths is not None:
        # Any window widens here and there, over a gap in x; that is not worth a panel.
        low, high = np.quantile(widths[:: len(widths) // 2000 + 1], [0.15, 0.85])
        if not evidence or high > 1.25 * low:
            found.append(partial(panels.bandwidth, result=result, ruler=ruler))
    return found


def _shown(joint: JointFindings[Findings], most: int) -> list[Hashable]:
    """In the table's order: those whose changes are largest beside their own standard error."""
    scores = dict.fromkeys(joint.channels, 0.0)
    movers = {name for change in joint.changepoints for name in change.channels}
    for name in movers if len(scores) > most else ():
        for change in joint.results[name].changepoints:
            low, high = change.size_ci or (0.0, np.inf)
            scores[name] += 1e-9 + np.nan_to_num(change.size / (high - low or np.inf)) ** 2
    chosen = sorted(scores, key=lambda name: -scores[name])[:most]
    return [name for name in joint.channels if name in chosen]


def _channel(joint: JointFindings[Findings], name: Hashable, ruler: Ruler, ax: "Axes") -> None:
    result = joint.results[name]
    panels.series(ax, result, ruler.of_channel(result.require_data().units))
    ax.set_ylabel(printable(label(name)), rotation=0, ha="right", va="center", **panels.LITERAL)


def _draw(answer: Answer[ChangePoint], own: list[Panel], axes: list["Axes"]) -> list["Axes"]:
    """Draw as many panels as there are axes for, and return the axes that were used."""
    ruler, axes = _ruler(answer), axes[: len(own)]
    for ax, panel in zip(axes, own, strict=False):
        ruler.mark(ax)
        panel(ax)
        if isinstance(answer, JointFindings):
            panels.shared_changes(ax, answer.locations, ruler)
    axes[-1].set_xlabel(printable(ruler.label(first_channel(answer).x_name)), **panels.LITERAL)
    return axes
