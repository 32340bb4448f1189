"""Draw an explorer's frames. This runs in its notebook's kernel."""

import hashlib
import io
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ecotools.live.controls import Choice, Slider, label_markup
from ecotools.live.explorer import Explorer, open_explorers
from website.book.stops import ROUTE_TAG, preset_settings, quoted_numbers, route_of, settings_to_draw, stops_of

EXACT_COLOURS, OTHER_COLOURS = 16, 56  # a plot looks the same with so few, and its file is a third of the size


def with_few_colours(image: Image.Image) -> Image.Image:
    """Return a picture that packs small. Its commonest colours stay exact, or two pale regions could become alike."""
    exact = np.asarray(image.convert("RGBA")).view(np.uint32)[..., 0]
    colours, counts = np.unique(exact, return_counts=True)
    is_common = np.isin(exact, colours[np.argsort(counts)[-EXACT_COLOURS:]])
    image = image.convert("RGB")
    rough = image.quantize(OTHER_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).convert("RGB")
    return Image.composite(image, rough, Image.fromarray(is_common))


def _save_picture(png: bytes, folder: Path) -> str:
    """Write a frame, and return its name. That comes from its contents, so no browser's cache can hold a stale one."""
    name = f"{hashlib.sha256(png).hexdigest()[:12]}.webp"
    if not (folder / name).exists():
        with_few_colours(Image.open(io.BytesIO(png))).save(folder / name, lossless=True, method=2, quality=30)
    return name


def _readout(value: Any, control: Slider | Choice, widget: Any) -> str:
    if isinstance(control, Choice):
        return str(value)
    is_between_notches = not math.isclose(control.notch(value), value)
    return format(value, ".4g" if is_between_notches else widget.readout_format).replace("-", "−", value < 0)


def _described(control: Slider | Choice, widget: Any, stops: list[Any]) -> dict[str, Any]:
    return {
        "label": label_markup(control.meaning),
        "isMenu": isinstance(control, Choice),
        "isPlayable": isinstance(control, Slider) and control.playable,
        "stops": [_readout(value, control, widget) for value in stops],
    }


def record(explorer: Explorer, steps: str, folder: Path, tags: Sequence[str] = ()) -> dict[str, Any]:
    """Write the frames into `folder`, and return all that explorer.js needs. `steps` is the text under the explorer."""
    routes = [route_of(explorer, tag) for tag in tags if tag.startswith(ROUTE_TAG)]
    stops = stops_of(explorer, quoted_numbers(steps), routes)
    frames = []
    for setting in settings_to_draw(explorer, stops, routes):
        explorer.set({name: values[place] for (name, values), place in zip(stops.items(), setting, strict=True)})
        picture = _save_picture(bytes(explorer.image.value), folder)
        frames.append({"setting": setting, "picture": picture, "text": explorer.text})
    return {
        "controls": [_described(explorer.controls[name], explorer.widgets[name], stops[name]) for name in stops],
        "presets": list(preset_settings(explorer, stops).items()),
        "size": explorer.canvas.figure.canvas.get_width_height(),
        "frames": frames,
    }


def record_latest(steps: str, tags: Sequence[str], target: str) -> None:
    """Record the explorer that was made last, into a JSON file with its frames beside it."""
    path = Path(target)
    path.write_text(json.dumps(record(open_explorers[-1], steps, path.parent, tags)), "utf-8")
