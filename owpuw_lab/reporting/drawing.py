"""What all figures share: their canvas, lines with bands, and names at the ends of lines."""

import io
import textwrap
import warnings
from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator
from scipy.optimize import isotonic_regression

from owpuw_env.checks import Floats
from owpuw_lab.analysis.statistics import Estimate
from owpuw_lab.experiments.labels import printable
from owpuw_lab.style import agent_style

WIDTH = 11.0  # inches
DOTS_PER_INCH = 130
LINE_HEIGHT = 0.16  # inches, of a name
LONGEST_NAME = 36
PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:z,.10g}")


class Canvas(Figure):
    """A figure that needs no pyplot, and so no display, and shows itself in a notebook."""

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def render(figure: Figure, file_format: str) -> bytes:
    """Return the figure as the content of a "png" or a "pdf" file."""
    content = io.BytesIO()
    metadata = {"CreationDate": None} if file_format == "pdf" else {}
    # Publishers refuse Matplotlib's default of Type 3 fonts.
    with warnings.catch_warnings(), matplotlib.rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=file_format, dpi=DOTS_PER_INCH, metadata=metadata)
    return content.getvalue()


def panels(count: int, n_names: int, notes: list[str]) -> tuple[Figure, list[Axes]]:
    """Return a figure of `count` panels, two abreast, each with room for this many names."""
    columns, rows = min(count, 2), -(-count // 2)
    height = max(3.6, 1.0 + LINE_HEIGHT * 1.15 * n_names)
    lines = [line for note in notes for line in textwrap.wrap(printable(note), 20 + 70 * columns)]
    size = (WIDTH if columns == 2 else 0.65 * WIDTH, rows * height + LINE_HEIGHT * len(lines))
    figure = Canvas(figsize=size, layout="constrained")
    if lines:
        figure.supxlabel("\n".join(lines), x=0.01, ha="left", size=8, color="0.3", parse_math=False)
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="0.92")
        panel.set_axisbelow(True)
        panel.tick_params(labelsize=8.5)
    return figure, axes


def caption(panel: Axes, title: str, x_label: str, y_label: str) -> None:
    """Write a panel's texts, none of them read as mathematics."""
    panel.set_title(shorten(title, 60), loc="left", size=10, parse_math=False)
    panel.set_xlabel(shorten(x_label, 60), size=9, parse_math=False)
    panel.set_ylabel(y_label, size=9, parse_math=False)


def shorten(text: str, longest: int = LONGEST_NAME) -> str:
    """Return text that fits, with both of its ends."""
    text, half = printable(text), longest // 2
    return text if len(text) <= longest else f"{text[: half - 1]}…{text[-half:]}"


def draw_lines(
    panel: Axes,
    x: Floats,
    lines: Mapping[str, Estimate],
    names: Mapping[str, str],
    *,
    is_ratio: bool,
    settled: int = 0,
) -> None:
    """Draw each agent's line and band. Points before `settled` do not stretch the axis."""
    ends, shown = {}, []
    for agent, estimate in lines.items():
        value, low, high = (np.where(np.isfinite(part), part, np.nan) for part in estimate)
        if np.isnan(value).all():
            continue
        style: dict[str, Any] = agent_style(agent) | ({"markevery": 1} if len(x) < 30 else {})
        panel.plot(x, value, linewidth=1.4, label=agent, **style)
        panel.fill_between(x, low, high, color=style["color"], alpha=0.13, linewidth=0)
        ends[agent] = value[~np.isnan(value)][-1]
        shown += [*value[settled:], ends[agent]]
    if not ends:
        panel.text(0.5, 0.5, "no finite value", ha="center", transform=panel.transAxes)
        return
    _scale(panel, np.nanmin(shown), np.nanmax(shown), is_ratio)
    _name_lines(panel, ends, names)


def _scale(panel: Axes, least: float, most: float, is_ratio: bool) -> None:
    if is_ratio and most > 4 * least:  # one poor agent would squeeze all the others together
        panel.set_yscale("log")
        panel.set_ylim(least / 1.08, most * 1.15)
        steps = (1, 1.5, 2, 3, 5, 7) if most < 100 * least else (1,)
        ticks = [step * 10**power for power in range(16) for step in steps]
        panel.set_yticks([tick for tick in ticks if least / 1.08 <= tick <= most * 1.15])
        panel.yaxis.set_minor_locator(NullLocator())
    else:
        least = least if is_ratio else min(least, 0)
        span = most - least or 1
        panel.set_ylim(least - 0.04 * span, most + 0.1 * span)
        panel.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]))
    panel.yaxis.set_major_formatter(PLAIN_NUMBERS)


def _name_lines(panel: Axes, ends: Mapping[str, Any], names: Mapping[str, str]) -> None:
    """Name each line at its end, moving names as little as keeps them apart."""
    agents = sorted(ends, key=ends.__getitem__)
    to_share = panel.transScale + panel.transLimits
    heights = np.array([to_share.transform((1, ends[agent]))[1] for agent in agents])
    gap = min(0.055, 0.98 / len(agents))
    stack = gap * np.arange(len(agents))
    places = np.clip(isotonic_regression(heights - stack).x, 0.01, 1 - stack[-1]) + stack
    for agent, height, place in zip(agents, heights, places, strict=True):
        style = agent_style(agent)
        style.update(markevery=[1], linestyle="-", linewidth=0.6)
        panel.plot([1, 1.06], [height, place], transform=panel.transAxes, clip_on=False, **style)
        panel.text(
            1.08,
            place,
            names[agent],
            transform=panel.transAxes,
            va="center",
            size=8,
            parse_math=False,
        )
