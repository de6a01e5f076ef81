"""Text for pictures that follow a drag.

Matplotlib sets every letter afresh, which is half the time of such a picture. Here each word is set
once, and then stamped.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from math import ceil
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties


@contextmanager
def stamping(renderer: Any) -> Iterator[None]:
    """Inside this, the renderer stamps level text that has no formula."""
    set_afresh = renderer.draw_text

    def draw_text(
        gc: Any, x: float, y: float, s: str, prop: FontProperties, angle: float, **rest: Any
    ) -> None:
        if angle or rest.get("ismath"):
            return set_afresh(gc, x, y, s, prop, angle, **rest)
        colour = (*gc.get_rgb()[:3], gc.get_alpha())
        for word in s.split(" "):
            stamp, margin, advance = _stamp(word, prop, renderer.dpi, colour)
            renderer.draw_image(gc, round(x) - margin, round(renderer.height - y) - margin, stamp)
            x += advance

    renderer.draw_text = draw_text
    try:
        yield
    finally:
        del renderer.draw_text


@lru_cache(2000)
def _stamp(word: str, font: FontProperties, dpi: float, colour: Any) -> tuple[Any, int, float]:
    """The word's bitmap, the margin left of it and below its baseline, and the way to the next."""
    em = ceil(font.get_size_in_points() * dpi / 72)
    margin, ruler = em // 2, RendererAgg(1, 1, dpi)
    spaced, bar = (
        ruler.get_text_width_height_descent(text, font, False)[0] for text in (f"|{word} |", "||")
    )
    advance = spaced - bar
    paper = RendererAgg(ceil(advance) + 2 * margin, 2 * em, dpi)
    ink = paper.new_gc()
    ink.set_foreground(colour)
    paper.draw_text(ink, margin, 2 * em - margin, word, font, 0)
    return np.asarray(paper.buffer_rgba())[::-1].copy(), margin, advance
