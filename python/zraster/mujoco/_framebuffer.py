"""The offscreen buffer. It lists what was rendered to it, and draws only the arrays that are then read."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Rect(NamedTuple):
    left: int
    bottom: int
    width: int
    height: int

    @classmethod
    def of(cls, viewport: Any) -> "Rect":
        return cls(viewport.left, viewport.bottom, viewport.width, viewport.height)

    def overlap(self, other: "Rect") -> "Rect":
        left, bottom = max(self.left, other.left), max(self.bottom, other.bottom)
        right = min(self.left + self.width, other.left + other.width)
        top = min(self.bottom + self.height, other.bottom + other.height)
        return Rect(left, bottom, max(right - left, 0), max(top - bottom, 0))

    def within(self, other: "Rect") -> tuple[slice, slice]:
        """Its rows and columns in an array of `other`."""
        x, y = self.left - other.left, self.bottom - other.bottom
        return slice(y, y + self.height), slice(x, x + self.width)


# Fills a contiguous array of its layer's size, bottom row first.
Painter = Callable[[NDArray[Any]], object]


class Layer(NamedTuple):
    rect: Rect
    color: Painter
    # Reversed. `None` leaves the depth as it was.
    depth: Painter | None
    # Fills both in less time.
    both: Callable[[NDArray[Any], NDArray[Any]], object] | None = None


class Framebuffer:
    def __init__(self) -> None:
        self._layers: list[Layer] = []

    def add(self, layer: Layer) -> None:
        def shows(held: Layer) -> bool:
            return held.rect.overlap(layer.rect) != held.rect or bool(held.depth and not layer.depth)

        self._layers = [*filter(shows, self._layers), layer]

    def read_both(self, rect: Rect, color: NDArray[Any], depth: NDArray[Any]) -> None:
        if self._layers and self._layers[-1].rect == rect and (paint := self._layers[-1].both):
            paint(color, depth)
        else:
            self.read(rect, color, False)
            self.read(rect, depth, True)

    def read(self, rect: Rect, pixels: NDArray[Any], is_depth: bool) -> None:
        painters = [(layer.rect, layer.depth if is_depth else layer.color) for layer in self._layers]
        if painters and painters[-1][0] == rect and (paint := painters[-1][1]):
            paint(pixels)
            return
        pixels[...] = 0
        for own, paint in painters:
            shared = own.overlap(rect)
            if paint and shared.width and shared.height:
                drawn = np.empty((own.height, own.width, *pixels.shape[2:]), pixels.dtype)
                paint(drawn)
                pixels[shared.within(rect)] = drawn[shared.within(own)]
