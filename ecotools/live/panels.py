"""What every live panel does: show itself with a still picture to store, and let go of its widgets when replaced."""

import gc
import html
from typing import Any

import ipywidgets as widgets
from IPython import get_ipython

from ecotools.display import display_picture

OLD_WIDGETS = (
    f"The controls need ipywidgets 8 or later, and this notebook has {widgets.__version__}. "
    "Open the course in JupyterLab, as its README says, to use them."
)
_open: dict["LivePanel", tuple[str | None, int]] = {}


def as_text(text: str, role: str = "status", style: str = "") -> str:
    """Return HTML that shows text as text. MathJax leaves the inside of a <pre> alone, and lines keep their marks."""
    font = "" if "\n" in text else "font: inherit; "
    wrapping = "white-space: pre-wrap; word-break: normal; overflow-wrap: anywhere"  # JupyterLab would split words
    look = f"{font}line-height: 1.4; {wrapping}; margin: 0; {style}"
    return f'<pre role="{role}" style="{look}">{html.escape(text)}</pre>'


def as_alert(text: str) -> str:
    """Return HTML that shows a refusal, or nothing if there is none."""
    return text and as_text(text, "alert", "border-left: 4px solid #D55E00; padding: 4px 10px")


def close_all(widget: Any) -> None:
    """Close a widget and all that it holds. The kernel keeps every widget until then."""
    parts = (*getattr(widget, "children", ()), getattr(widget, "layout", None), getattr(widget, "style", None))
    for part in filter(None, parts):
        close_all(part)
    widget.close()


def _current_cell() -> tuple[str | None, int]:
    shell = get_ipython()
    # JupyterLite's kernel keeps the request to itself, where ipykernel also gives it to the shell.
    request = getattr(shell, "parent_header", None) or getattr(getattr(shell, "kernel", None), "_parent_header", {})
    return request.get("metadata", {}).get("cellId"), getattr(shell, "execution_count", 0)


class LivePanel:
    """Widgets in a `box`. Running a cell again replaces its panels, so the old ones are closed."""

    box: widgets.Box
    caption = ""
    holds_figures = True

    def _opened(self) -> None:
        cell, run = _current_cell()
        for old in [old for old, made in _open.items() if cell and made[0] == cell and made[1] != run]:
            old.close()
            if old.holds_figures:
                gc.collect()  # a figure is full of cycles, and would otherwise linger
        _open[self] = (cell, run)

    def _release(self) -> None:
        """Free whatever is not in the box."""

    def close(self) -> None:
        """Remove the widgets, and free what they hold."""
        if _open.pop(self, None):
            self._release()
            close_all(self.box)
            vars(self).clear()  # IPython keeps every cell's result, so this object itself lives on

    def _still(self) -> dict[str, Any]:
        """Return what a stored notebook shows in the panel's place."""
        return {}

    def _ipython_display_(self) -> None:
        words = {"text/plain": f"<{type(self).__name__}: run this cell to use it>"}
        if hasattr(self.box, "_repr_mimebundle_"):
            display_picture(self.box._repr_mimebundle_() | self._still() | words, self.caption, live=True)
        else:
            display_picture(self._still() | words, self.caption)
            print(OLD_WIDGETS)
