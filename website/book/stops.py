"""Choose the settings of an explorer that are drawn in advance.

Every combination would be far too many. So each control travels alone, from each preset, between a few stops.
"""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ecotools.live.controls import Choice, Slider
from ecotools.live.explorer import Explorer

MAIN_STRIDES, OTHER_STRIDES = 34, 10  # the most that a slider takes from end to end, before the named stops are added
FEW_COMBINATIONS = 100  # up to this many are all drawn
_ROUND_STRIDES = sorted(size * 10**power for size in (1, 2, 4, 5) for power in range(12))
_NUMBER = re.compile(r"(?<![\w.])[-−]?\d+(?:\.\d+)?")
Setting = tuple[int, ...]  # the place of each control among its stops


def quoted_numbers(markdown: str) -> list[float]:
    """Return the numbers in the steps under an explorer, so that the reader can set whatever they ask for.

    >>> quoted_numbers("1. Raise $b_1$ to 0.25, then $-1$. <details>It is 7.</details>")
    [0.25, -1.0]
    """
    steps = re.sub(r"^\d+\. ", "", markdown.partition("<details")[0], flags=re.MULTILINE)
    return [float(number.replace("−", "-")) for number in _NUMBER.findall(steps)]


def _main_slider(explorer: Explorer) -> Slider | None:
    sliders = [control for control in explorer.controls.values() if isinstance(control, Slider)]
    return min(sliders, key=lambda slider: not slider.playable, default=None)


def _even_stops(slider: Slider, widget: Any, most_strides: int) -> list[float]:
    notches = round((widget.max - widget.min) / widget.step)
    stride = next(stride for stride in _ROUND_STRIDES if notches <= stride * most_strides)
    places = [widget.min + widget.step * notch for notch in [*range(0, notches, stride), notches]]
    return [slider.notch(10**place if slider.log_scale else place) for place in places]


def _place(value: Any, stops: Sequence[Any]) -> int | None:
    for place, stop in enumerate(stops):
        if stop == value or (isinstance(stop, float) and math.isclose(stop, value)):
            return place
    return None


def _distinct(values: Iterable[float]) -> list[float]:
    kept: list[float] = []
    for value in values:
        if _place(value, kept) is None:
            kept.append(value)
    return sorted(kept)


def stops_of(explorer: Explorer, quoted: Sequence[float] = ()) -> dict[str, list[Any]]:
    """Return the values at which each control can rest: an even spread, the presets' values, and those `quoted`."""
    stops: dict[str, list[Any]] = {}
    for name, control in explorer.controls.items():
        if isinstance(control, Choice):
            stops[name] = list(control.options)
            continue
        most_strides = MAIN_STRIDES if control is _main_slider(explorer) else OTHER_STRIDES
        in_presets = [values[name] for values in explorer.presets.values()]
        in_text = [control.notch(number) for number in quoted if math.isclose(control.notch(number), number)]
        stops[name] = _distinct([*in_presets, *in_text, *_even_stops(control, explorer.widgets[name], most_strides)])
    return stops


def preset_settings(explorer: Explorer, stops: dict[str, list[Any]]) -> dict[str, Setting]:
    """Return the setting that each button gives, Reset included."""
    return {
        preset: tuple(_place(values[name], stops[name]) or 0 for name in stops)
        for preset, values in explorer.presets.items()
    }


def _along(setting: Setting, control: int, count: int) -> list[Setting]:
    return [(*setting[:control], place, *setting[control + 1 :]) for place in range(count)]


def settings_to_draw(explorer: Explorer, stops: dict[str, list[Any]]) -> list[Setting]:
    """Return the settings, with the opening one first."""
    counts = [len(values) for values in stops.values()]
    presets = preset_settings(explorer, stops)
    settings = [presets["Reset"]]
    if math.prod(counts) <= FEW_COMBINATIONS:
        return list(dict.fromkeys([*settings, *itertools.product(*map(range, counts))]))
    origins = list(presets.values())
    if len(presets) == 1:  # with no buttons, the options of a menu are the named cases
        for index, control in enumerate(explorer.controls.values()):
            if isinstance(control, Choice):
                origins += _along(presets["Reset"], index, counts[index])
    for origin in origins:
        for index, count in enumerate(counts):
            settings += _along(origin, index, count)
    return list(dict.fromkeys(settings))
