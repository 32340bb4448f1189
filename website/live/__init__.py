"""The live half of the site: the notebooks in JupyterLite, with Python running in the student's browser."""

from website.live.building import build_live, live_address
from website.live.pyodide import check_pyodide

__all__ = ["build_live", "check_pyodide", "live_address"]
