"""Choose the settings of an explorer that are drawn in advance.

Every combination would be far too many. So each control travels alone, from each preset, between a few stops.
A step that needs more is given a route, by a tag on the explorer's cell.
"""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ecotools.errors import InputError, suggestion
from ecotools.live.controls import Choice, Slider
from ecotools.live.explorer import Explorer

MAIN_STRIDES, OTHER_STRIDES = 34, 10  # the most that a slider takes from end to end, before the named stops are added
FEW_COMBINATIONS = 100  # up to this many are all drawn
ROUTE_TAG = "book:"
CROWDED = 0.3  # of a stride: an even stop as near as this to a named one is not worth its frames
_ROUND_STRIDES = sorted(size * 10**power for size in (1, 2, 4, 5) for power in range(12))
_NUMBER = re.compile(r"(?<![\w.])[-−]?\d+(?:\.\d+)?")
Setting = tuple[int, ...]  # the place of each control among its stops
Route = dict[str, list[Any] | None]  # the values of each control, or None if it travels over all its stops


def quoted_numbers(markdown: str) -> list[float]:
    """Return the numbers in the steps under an explorer and in their fold, so that the reader can try them.

    >>> quoted_numbers("1. Raise $b_1$ to 0.25, then $-1$. <details>It is 7.</details> Since 1798")
    [0.25, -1.0, 7.0]
    """
    steps = re.sub(r"^\d+\. ", "", markdown.partition("</details")[0], flags=re.MULTILINE)
    return [float(number.replace("−", "-")) for number in _NUMBER.findall(steps)]


def _main_slider(explorer: Explorer) -> Slider | None:
    sliders = [control for control in explorer.controls.values() if isinstance(control, Slider)]
    return min(sliders, key=lambda slider: not slider.playable, default=None)


def _even_stops(slider: Slider, widget: Any, most_strides: int, named: Sequence[float]) -> list[float]:
    """Return a slider's ends, and round values between them wherever no `named` value is near."""
    notches = round((widget.max - widget.min) / widget.step)
    stride = next(stride for stride in _ROUND_STRIDES if notches <= stride * most_strides)
    gap = widget.step * stride
    taken = [widget.min, widget.max, *(math.log10(value) if slider.log_scale else value for value in named)]
    spread = [gap * count for count in range(math.ceil(widget.min / gap), math.floor(widget.max / gap) + 1)]
    if stride == 1:  # every notch, round or not
        spread = [widget.min + gap * notch for notch in range(notches)]
    places = [place for place in spread if all(abs(place - other) > CROWDED * gap for other in taken)]
    return [slider.notch(10**place if slider.log_scale else place) for place in [widget.min, *places, widget.max]]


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


def _value(control: Slider | Choice, text: str) -> Any:
    if isinstance(control, Choice):
        return control.checked(next((option for option in control.options if str(option) == text), text))
    if not _NUMBER.fullmatch(text):
        raise InputError(f"In a {ROUTE_TAG} tag, {control.name} needs a number, not '{text}'.")
    return control.notch(control.checked(float(text.replace("−", "-"))))


def route_of(explorer: Explorer, tag: str) -> Route:
    """Read a tag such as "book: severe; length=30|60; begin": a preset, controls with values, and one that travels."""
    route: Route = {name: [explorer.presets["Reset"][name]] for name in explorer.controls}
    for part in tag.removeprefix(ROUTE_TAG).split(";"):
        name, _, values = map(str.strip, part.partition("="))
        if name in explorer.presets:
            route = {control: [explorer.presets[name][control]] for control in route}
        elif name in route:
            control = explorer.controls[name]
            route[name] = [_value(control, text.strip()) for text in values.split("|")] if values else None
        else:
            hint = suggestion(name, [*route, *explorer.presets])
            raise InputError(f"The tag '{tag}' names '{name}', which is no control or preset of its explorer. {hint}")
    return route


def stops_of(explorer: Explorer, quoted: Sequence[float] = (), routes: Sequence[Route] = ()) -> dict[str, list[Any]]:
    """Return the values at which each control can rest: the presets', the routes', those `quoted`, and a spread."""
    stops: dict[str, list[Any]] = {}
    for name, control in explorer.controls.items():
        if isinstance(control, Choice):
            stops[name] = list(control.options)
            continue
        most_strides = MAIN_STRIDES if control is _main_slider(explorer) else OTHER_STRIDES
        in_presets = [values[name] for values in explorer.presets.values()]
        in_text = [control.notch(number) for number in quoted if math.isclose(control.notch(number), number)]
        named = [*in_presets, *in_text, *(value for route in routes for value in route[name] or [])]
        stops[name] = _distinct([*named, *_even_stops(control, explorer.widgets[name], most_strides, named)])
    return stops


def preset_settings(explorer: Explorer, stops: dict[str, list[Any]]) -> dict[str, Setting]:
    """Return the setting that each button gives, Reset included."""
    return {
        preset: tuple(_place(values[name], stops[name]) or 0 for name in stops)
        for preset, values in explorer.presets.items()
    }


def _along(setting: Setting, control: int, count: int) -> list[Setting]:
    return [(*setting[:control], place, *setting[control + 1 :]) for place in range(count)]


def _on_route(route: Route, stops: dict[str, list[Any]]) -> Iterable[Setting]:
    places = [[_place(value, stops[name]) or 0 for value in route[name] or stops[name]] for name in stops]
    return itertools.product(*places)


def settings_to_draw(explorer: Explorer, stops: dict[str, list[Any]], routes: Sequence[Route] = ()) -> list[Setting]:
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
    for route in routes:
        settings += _on_route(route, stops)
    return list(dict.fromkeys(settings))
