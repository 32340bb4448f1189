"""Keep the tables of progress that a kernel has shown in step with its answers."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ecotools.errors import InputError

Bundle = dict[str, str]

# For each table's name: how to make it afresh, and what the page now shows.
_tables: dict[str, tuple[Callable[[], Bundle], Bundle]] = {}


def _display(bundle: Bundle, name: str, **options: Any) -> None:
    from IPython.display import display  # slow to import, except in a notebook, which has it already

    display(bundle, raw=True, display_id=f"ecotools progress {name}", **options)


def show_and_follow(name: str, make: Callable[[], Bundle]) -> None:
    """Show a table, which `refresh_tables` will then replace whenever it has changed."""
    _tables[name] = make, (bundle := make())
    _display(bundle, name)


def refresh_tables() -> None:
    """Bring every table that has been shown up to date."""
    for name, (make, shown) in _tables.items():
        with suppress(InputError):  # a key file that has since gone must not spoil a check
            if (bundle := make()) != shown:
                _tables[name] = make, bundle
                _display(bundle, name, update=True)
