"""The panels of a plot: the data and curve, the evidence, and the bandwidth."""

from collections.abc import Sequence
from itertools import cycle, product
from typing import TYPE_CHECKING, Any

import numpy as np

from cpframework.arrays import Floats
from cpframework.results.answer import Answer
from cpframework.results.curve import FittedCurve
from cpframework.results.findings import Findings
from cpframework.results.records import ChangePoint, Observations
from cpframework.views.histogram import bar_edges
from cpframework.views.ruler import Ruler, short
from cpframework.views.text import printable
from cpframework.views.thinning import thin_cloud, thin_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DATA, _CURVE, _STATISTIC, _THRESHOLD = "#8c939b", "#0b5cad", "#3d4650", "#c98a00"
_KINDS = {"jump": ("#d1410c", "--"), "kink": ("#0a8a5f", "-."), "curvature": ("#8e44ad", ":")}
_OFF_SCALE = 10  # times the range of the other points
_OTHER_COLOURS = ("#c2185b", "#00838f", "#7b4f12", "#5e35b1", "#827717")
_REMARKS: dict[str, Any] = {"": None, ", could be gradual": (0, (1, 3)), ", known": "-"}
_MOST_NAMED = 12
_MOST_WAVES = 35  # from the bottom of the panel to its top and back
_TAG: dict[str, Any] = {"rotation": 90, "ha": "right", "va": "top", "fontsize": "small"}
_FIRST_PASS = "First pass only: this scan proposes candidates, and a later step settles the breaks"
# Users' names are shown as typed, even with dollar signs in them.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def series(ax: "Axes", result: Findings, ruler: Ruler) -> None:
    """The data, the curve and the changes."""
    data = result.require_data()
    if data.y is None:
        _histogram(ax, result, ruler)
        ax.set_ylabel("density per day" if data.units.dated else "density")
    else:
        y, units = data.y, data.units
        y = y if data.explained is None else units.unlogged(units.logged(y) - data.explained)
        _points(ax, data.positions, y, result.noise.outliers if result.noise else (), ruler)
        adjusted = ", at mean covariates" * (data.explained is not None)
        ax.set_ylabel(printable(result.y_name or "y") + adjusted, **LITERAL)
    if result.fit is not None:
        _curve(ax, result.fit, ruler)
        _season(ax, result.fit, data, ruler)
    changes(ax, result, ruler, labelled=True)


def _points(
    ax: "Axes", positions: Floats, y: Floats, outliers: tuple[int, ...], ruler: Ruler
) -> None:
    """The data. An outlier that would flatten all the rest is marked at the panel's edge."""
    odd, y = np.array(outliers, int), y.copy()
    values, y[odd] = y[odd], np.nan
    low, high = np.nanmin(y), np.nanmax(y)
    beyond = np.abs(values / 2 - low / 2) > _OFF_SCALE * (high / 2 - low / 2 or np.inf)
    y[odd[~beyond]] = values[~beyond]
    rows = thin_cloud(positions, y)
    size = float(np.clip(45 / len(rows) ** 0.4, 2.2, 7))
    style: dict[str, Any] = {"ms": size, "mew": 0, "rasterized": len(rows) > 5000}
    ax.plot(ruler.at(positions[rows]), y[rows], ".", c=_DATA, label="data", **style)
    if (level := float(y[rows].min())) == y[rows].max():  # or rounding fills the panel
        ax.set_ylim(level - (abs(level) or 1) / 10, level + (abs(level) or 1) / 10)
    style |= {"ms": size + 1, "mew": 0.7, "mfc": "none", "c": _STATISTIC}
    if len(rows := odd[thin_cloud(positions[odd], y[odd])]):
        ax.plot(ruler.at(positions[rows]), y[rows], "o", label="outlier", **style)
    if beyond.any():
        x, edges = ruler.at(positions[odd[beyond]]), np.where(values[beyond] > low, 0.98, 0.02)
        style["transform"] = ax.get_xaxis_transform()
        ax.plot(x, edges, "D", label="outlier, off the scale", scaley=False, **style)


def _histogram(ax: "Axes", result: Findings, ruler: Ruler) -> None:
    data = result.require_data()
    sample = data.positions[np.isfinite(data.positions)]
    cuts = data.units.positions(result.locations) if result.changepoints else np.empty(0)
    edges = bar_edges(sample, cuts)
    counts = np.histogram(sample, edges)[0]
    heights = counts / (len(sample) * np.diff(edges) * data.units.x_span)
    beyond = len(sample) - counts.sum()
    label = f"sample ({beyond:,} more beyond the axis)" if beyond else "sample"
    ax.stairs(heights, ruler.at(edges), fill=True, color=_DATA, alpha=0.45, label=label)
    if beyond:
        ax.set_xlim(*ruler.at(edges[[0, -1]]))


def _curve(ax: "Axes", fit: FittedCurve, ruler: Ruler) -> None:
    positions, gaps = _broken(fit, fit.values)
    x, trend = ruler.at(positions), fit.trend_at(positions) + gaps
    if (margin := fit.margin_at(positions)) is not None:
        low, high = fit.plus(trend, -margin), fit.plus(trend, margin)
        ax.fill_between(x, low, high, color=_CURVE, alpha=0.2, lw=0, label="95% band")
    ax.plot(x, trend, c=_CURVE, lw=1.8, zorder=3, label="fit" if fit.season is None else "trend")


def _season(ax: "Axes", fit: FittedCurve, data: Observations, ruler: Ruler) -> None:
    if fit.season_nodes is None or data.y is None:
        return
    blank = data.positions[np.isnan(data.y) & np.isfinite(data.positions)]
    positions = np.sort(np.r_[fit.season_nodes, blank], kind="stable")
    values = fit.at(positions)
    waves = float(np.abs(np.diff(values)).sum()) / (2 * float(np.ptp(values)) + 1e-300)
    if fit.period and waves > _MOST_WAVES:  # so dense a line would be a block of ink
        cycles = max(int(1 / fit.period), 1)
        starts = np.unique(positions.searchsorted(np.linspace(0, 1, min(cycles, 400), False)))
        low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        x, edges = ruler.at(np.append(positions[starts], 1.0)), np.array([low, high])
        style: dict[str, Any] = {"color": _CURVE, "alpha": 0.1, "lw": 0, "step": "post"}
        ax.fill_between(x, *np.c_[edges, edges[:, -1]], label="the season's range", **style)
        return
    kept = thin_line(positions, values)
    x = ruler.at(positions[kept])
    ax.plot(x, values[kept], c=_CURVE, lw=0.6, alpha=0.5, label="with season")


def _broken(fit: FittedCurve, values: Floats) -> tuple[Floats, Floats]:
    """Where to draw a line, and what to add to it: NaN at each jump lifts the pen there."""
    sides = [fit.breaks, fit.jumps, np.nextafter(fit.jumps, 0)]
    positions = np.unique(np.concatenate([fit.nodes[thin_line(fit.nodes, values)], *sides]))
    at = np.searchsorted(positions, fit.jumps)
    return np.insert(positions, at, fit.jumps), np.insert(np.zeros(len(positions)), at, np.nan)


def changes(ax: "Axes", result: Findings, ruler: Ruler, labelled: bool = False) -> None:
    """A line at each change; if `labelled`, with its interval and an entry in the legend."""
    shown = result.changepoints + result.other_changes
    shown = shown if labelled else tuple(c for c in shown if c.kind not in _unscanned(result))
    # Where there is nothing greater, a few lesser ones deserve a full line.
    bold = bool(result.major or result.drift) or len(shown) > _MOST_NAMED
    lesser = [change for change in shown if bold and not (change.major or change.known)]
    shown = tuple(change for change in shown if not bold or change.major or change.known)
    crowded, others = len(shown) > 40, zip(result.meanings, cycle(_OTHER_COLOURS))
    styles = {**_KINDS, **{kind: (colour, "-") for kind, colour in others}}
    tall: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "zorder": 2.5}
    extent = ax.dataLim.frozen()
    if labelled and result.left_out:
        x = ruler.place([change.location for change in result.left_out])
        ax.vlines(x, 0, 0.04, colors=_STATISTIC, lw=1, label="left out of the report", **tall)
    if lesser:
        x, colours = ruler.place([c.location for c in lesser]), [styles[c.kind][0] for c in lesser]
        height = 1 if len(lesser) <= _MOST_NAMED else 0.04
        label = "lesser change" * labelled
        ax.vlines(x, 0, height, colors=colours, lw=0.7, alpha=0.35, label=label, **tall)
    for (kind, (colour, dashes)), remark in product(styles.items(), _REMARKS):
        alike = [c for c in shown if (c.kind, _remark(c)) == (kind, remark)]
        if not alike:
            continue
        x = ruler.place([change.location for change in alike])
        style = "-" if crowded else _REMARKS[remark] or dashes
        line: dict[str, Any] = {"colors": colour, "linestyles": [style], "lw": 1 + 0.6 * bold}
        ax.vlines(x, 0, 0.04 if crowded else 1, label=(kind + remark) * labelled, **line, **tall)
        for place, change in zip(x.tolist(), alike, strict=True):
            if change.label and labelled and len(shown) <= _MOST_NAMED:
                ax.text(place, 0.98, f"{short(change.label)} ", c=colour, **_TAG, **tall)
        ends = ruler.place([end for c in alike for end in c.span or c.location_ci or ()])
        if labelled and len(ends):
            spans = [(low, high - low) for low, high in ends.reshape(-1, 2)]
            label = f"{kind}, start to end" if alike[0].span else f"{kind} location, 95%"
            label *= label not in ax.get_legend_handles_labels()[1]
            ax.broken_barh(spans, (0, 1), color=colour, alpha=0.14, lw=0, label=label, **tall)
    ax.dataLim.set(extent)  # marks that span the panel's height must not stretch its y axis


def shared_changes(ax: "Axes", locations: Sequence[Any], ruler: Ruler) -> None:
    """A faint line wherever any channel changes."""
    extent, label = ax.dataLim.frozen(), "a change in any channel" * bool(locations)
    style: dict[str, Any] = {"colors": "#c3c8ce", "lw": 0.8, "zorder": 1, "label": label}
    ax.vlines(ruler.place(locations), 0, 1, transform=ax.get_xaxis_transform(), **style)
    ax.dataLim.set(extent)


def _remark(change: ChangePoint) -> str:
    return ", known" if change.known else ", could be gradual" * change.could_be_gradual


def _unscanned(result: Findings) -> set[str]:
    """The kinds of change that were found by further detectors, whose scans are not drawn."""
    found = {change.kind for change in (*result.changepoints, *result.other_changes)}
    return found & set(result.meanings) if result.config.get("further") else set()


def statistic(ax: "Axes", answer: Answer[ChangePoint], ruler: Ruler) -> None:
    """The statistic and its threshold."""
    scan = answer.scan
    assert scan is not None
    x, size = ruler.place(scan.x), np.abs(scan.statistic)
    kept = thin_line(x, size)
    ax.plot(x[kept], size[kept], c=_STATISTIC, lw=0.9)
    if not scan.decisive:
        ax.set_title(_FIRST_PASS, loc="left", fontsize="small", color=_STATISTIC)
    if scan.threshold is not None and np.isfinite(scan.threshold):
        label = f"threshold {scan.threshold:.3g}{'' if scan.decisive else ' for candidates'}"
        ax.axhline(scan.threshold, c=_THRESHOLD, lw=1, label=label)
        if size.max(initial=0) > 15 * scan.threshold > 0:  # or the threshold would lie on the axis
            ax.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(scan.threshold)))
    ax.set_ylim(bottom=0)
    ax.set_ylabel("|statistic|")
    if not isinstance(answer, Findings):
        return
    changes(ax, answer, ruler)
    if scan.decisive and (others := " or ".join(sorted(_unscanned(answer)))):
        title = f"Evidence for breaks, not for a change of kind {others}"
        ax.set_title(printable(title), loc="left", fontsize="small", color=_STATISTIC, **LITERAL)


def bandwidth(ax: "Axes", result: Findings, ruler: Ruler) -> None:
    """The smoother's half-width along x."""
    fit = result.fit
    assert fit is not None and fit.half_width is not None
    kept = thin_line(fit.nodes, fit.half_width)
    widths = fit.half_width[kept] * ruler.span
    ax.plot(ruler.at(fit.nodes[kept]), widths, c=_CURVE, lw=1.2)
    ax.set_ylim(0, 1.1 * widths.max())
    unit = "days" if ruler.calendar else ruler.unit.partition(" ")[0]
    ax.set_ylabel(f"bandwidth\n({unit})" if unit else "bandwidth")
    changes(ax, result, ruler)
