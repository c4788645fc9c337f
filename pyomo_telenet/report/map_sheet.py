"""One map: named stations, lines between them, and a key."""

import unicodedata
from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pyomo_telenet.common.arrays import Vector
from pyomo_telenet.network.graph.layout import Layout
from pyomo_telenet.report import drawing
from pyomo_telenet.report.places import name_places, number_places, spread, station_places

MAX_NAMES = 250
WIDEST_MARGIN = 90  # points
TALLEST, KEY_ROW = 8.2, 0.28  # inches
KEY_COLUMNS = 3
# The least distance between stations, as a share of that in an even grid of them.
SPREAD, FOCUS_SPREAD, MAX_SPREAD = 0.33, 0.75, 30.0


class MapSheet:
    """Its axes count in points, so that the room that a name takes is known."""

    def __init__(
        self, layout: Layout, focus: Collection[str] | None = None, places: Vector | None = None
    ) -> None:
        """With a `focus`, it shows those stations alone, spread over the whole sheet."""
        self.keys: list[Line2D] = []
        self._lines: list[Vector] = []
        self._numbers: list[tuple[Vector, str]] = []
        self._shown = [
            k for k, name in enumerate(layout.stations) if focus is None or name in focus
        ]
        count = len(self._shown)
        self.fineness = min(1.0, (15 / max(count, 1)) ** 0.3)
        self._font = max(6.5, 10.5 * self.fineness)
        longest = 48 if count <= 15 else 26
        self._names = [drawing.label(layout.stations[k], longest) for k in self._shown]
        self._sizes = np.array([self._size(name) for name in self._names]).reshape(-1, 2)
        if places is None:
            places = station_places(layout) if count else np.zeros((1, 2))
        framed = places[self._shown] if count else places
        places, spans = places - framed.min(axis=0), np.ptp(framed, axis=0)
        margin = np.array([min(self._sizes[:, 0].max(initial=0) + 10, WIDEST_MARGIN), 26])
        room = 72 * np.array([drawing.WIDTH, min(TALLEST, 3.5 + count / 8)]) - 2 * margin
        scale = min((room[k] / spans[k] for k in (0, 1) if spans[k]), default=1.0)
        self._width, self._height = 72 * drawing.WIDTH, scale * spans[1] + 2 * margin[1]
        across = scale if focus is None or not spans[0] else room[0] / spans[0]
        self._dots = places * [across, scale] + [(self._width - across * spans[0]) / 2, margin[1]]
        if 1 < count <= MAX_NAMES:
            even = np.sqrt(room[0] * max(scale * spans[1], room[1] / 2) / count)
            least = min(SPREAD * even, MAX_SPREAD) if focus is None else FOCUS_SPREAD * even
            frame = margin, [self._width, self._height] - margin
            self._dots[self._shown] = spread(self._dots[self._shown], least, frame)
        self._number = {name: k for k, name in enumerate(layout.stations)}
        self._figure = drawing.Plot()
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        self._axes.set(xlim=(0, self._width), ylim=(0, self._height))
        self._axes.set_axis_off()

    def line(self, start: str, end: str, bend: float = 0.0) -> Vector:
        a, b = self._dots[self._number[start]], self._dots[self._number[end]]
        t = np.linspace(0, 1, 13 if bend else 3)[:, None]
        return a + t * (b - a) + 4 * bend * t * (1 - t) * (b - a)[::-1] * [1, -1]

    def draw(
        self, lines: list[Vector], widths: list[float], colour: str, dashes: Any, name: str | None
    ) -> None:
        """Without a name they are background, which has no key and which names may cover."""
        if lines:
            looks = {"color": colour, "linestyle": dashes}
            collection = LineCollection(lines, linewidths=widths, zorder=1, **looks)
            self._axes.add_collection(collection, autolim=False)
            if name is not None:
                self._lines += lines
                self.add_key(name, min(2.5, max(widths)), **looks)

    def add_key(self, name: str, width: float, **looks: Any) -> None:
        self.keys.append(Line2D([], [], linewidth=width, label=name, **looks))

    def number(self, lines: list[tuple[Vector, str]]) -> None:
        self._numbers += lines

    def finish(self) -> Figure:
        dots, dot = self._dots[self._shown], 7.5 * self.fineness
        self._axes.plot(*dots.T, "o", markersize=dot, color=drawing.INK, mec="white", mew=0.6)
        boxes = np.column_stack([dots - dot, dots + dot])
        if 0 < len(dots) <= MAX_NAMES:
            middles = name_places(dots, self._sizes, dot / 2 + 1.5, self._lines)
            halves = np.minimum(self._sizes[:, 0], self._width) / 2
            middles[:, 0] = np.clip(middles[:, 0], halves, self._width - halves)
            box = {"boxstyle": "square,pad=0.05", "facecolor": "white", "alpha": 0.75, "lw": 0}
            self._write(self._names, middles, self._font, box)
            boxes = np.vstack(
                [boxes, np.hstack([middles - self._sizes / 2, middles + self._sizes / 2])]
            )
        if self._numbers:
            lines, texts = zip(*self._numbers, strict=True)
            sizes = np.array([self._size(text) for text in texts]) + 2
            box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "#777777", "lw": 0.5}
            self._write(texts, number_places(lines, sizes, boxes), 0.9 * self._font, box)
        return self._with_key()

    def _write(self, texts: Collection[str], middles: Vector, size: float, box: Any) -> None:
        looks: Any = {"ha": "center", "va": "center", "fontsize": size, "bbox": box}
        for text, (x, y) in zip(texts, middles, strict=True):
            self._axes.text(x, y, text, **looks, **drawing.AS_TEXT)

    def _with_key(self) -> Figure:
        height = self._height / 72 + KEY_ROW * (0.5 + -(-len(self.keys) // KEY_COLUMNS))
        self._figure.set_size_inches(drawing.WIDTH, height)
        self._axes.set_position((0, 0, 1, self._height / 72 / height))
        if self.keys:
            looks: Any = {"loc": "upper center", "ncols": KEY_COLUMNS, "frameon": False}
            names = [f" {key.get_label()}" for key in self.keys]  # an underscore would hide one
            for text in self._figure.legend(self.keys, names, fontsize=9, **looks).get_texts():
                text.set(**drawing.AS_TEXT)
        return self._figure

    def _size(self, name: str) -> tuple[float, float]:
        wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in name)
        return self._font * (0.6 * len(name) + 0.4 * wide), 1.1 * self._font
