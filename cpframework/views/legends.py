"""Legends that hide no data."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FULL: dict[str, Any] = {"fontsize": "small", "columnspacing": 1.2, "handlelength": 1.6}
_LINE, _SWATCH = 125, 7  # in characters
_COMPACT: dict[str, Any] = {
    "fontsize": "x-small",
    "columnspacing": 0.9,
    "handlelength": 1.5,
    "handletextpad": 0.4,
    "labelspacing": 0.2,
    "borderpad": 0.2,
    "borderaxespad": 0.2,
    "edgecolor": "none",
}
_MOST_ROOM = 0.4  # of the panel's height


def below_panels(figure: "Figure") -> None:
    """One legend for the whole figure, which leaves the top free for a title."""
    pairs = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in figure.axes)
    handles = {label: handle for own in pairs for handle, label in own}
    labels = list(handles)
    for rows in range(1, len(labels) + 1):
        widths = [max(map(len, labels[k : k + rows])) for k in range(0, len(labels), rows)]
        if sum(widths) + _SWATCH * (columns := len(widths)) <= _LINE:
            break
    style = {"loc": "outside lower center", "ncols": columns, "frameon": False, **_FULL}
    figure.legend(handles.values(), labels, **style)


def above_data(ax: "Axes", stretch: bool) -> None:
    """A short legend along the top of a panel; with `stretch`, the y axis makes room for it."""
    entries = [e for e in zip(*ax.get_legend_handles_labels(), strict=True) if _needed(e[1])]
    if not entries:
        return
    handles, labels = zip(*entries, strict=True)
    for columns in range(len(labels), 0, -1):
        legend = ax.legend(handles, labels, loc="upper left", ncols=columns, **_COMPACT)
        box = legend.get_window_extent()
        if box.width <= ax.bbox.width:
            break
    if stretch:
        _make_room(ax, min((ax.bbox.y1 - box.y0) / ax.bbox.height + 0.02, _MOST_ROOM))


def _needed(label: str) -> bool:
    """Points and shading explain themselves."""
    return label not in ("data", "sample", "95% band") and not label.endswith((" 95%", "to end"))


def _make_room(ax: "Axes", share: float) -> None:
    """Keep the top `share` of the panel free."""
    scale, (bottom, top) = ax.yaxis.get_transform(), ax.get_ylim()
    low, high = scale.transform([bottom, ax.dataLim.y1])
    (needed,) = scale.inverted().transform([low + (high - low) / (1 - share)])
    if ax.get_autoscaley_on():  # fixed limits would crop the panels that share this axis
        ax.update_datalim([(0, needed)], updatex=False)
        ax.autoscale_view(scalex=False)
    elif needed > top:
        ax.set_ylim(top=needed)
