import gc
import os
import runpy
from collections import defaultdict
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import nbval.kernel
import pytest
from hypothesis import HealthCheck, settings
from nbformat.v4 import new_code_cell, new_output
from nbval.plugin import IPyNbCell, IPyNbFile

matplotlib.use("agg")
os.environ["ECOTOOLS_STRICT"] = "1"  # an explorer raises, where a student would see a sentence
os.environ["ECOTOOLS_NO_SAVED_ANSWERS"] = "1"  # an author's own answers are neither read nor changed
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the kernels: the tests already use every core
os.environ["PYTHONSTARTUP"] = str(Path(__file__).parent / "tests/kernel_startup.py")
runpy.run_path(os.environ["PYTHONSTARTUP"])
nbval.kernel.pformat = repr  # it lays out every message, pictures and all, for a log that is off

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    # xdist would leave until last the files with the fewest tests, which are the slowest. The sheets make a level end.
    config.option.loadscopereorder = False


def pytest_collection_finish():
    gc.freeze()  # all that exists by now lasts to the end


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """After a notebook's last cell, work all of its explorers. Sharing nbval's kernel saves running it twice."""
    report = yield
    if isinstance(collector, IPyNbFile) and report.result:  # --last-failed leaves some notebooks unread
        stored = [output.get("data", {}) for cell in collector.nb.cells for output in cell.get("outputs", [])]
        live = ("<Explorer", "<Workbench", "<FittingBench")
        if count := sum(data.get("text/plain", "").startswith(live) for data in stored):
            sweep = str(Path(__file__).parent / "tests/control_sweep.py")
            source = f"__import__('runpy').run_path({sweep!r})['sweep']({count})\nprint('swept')"
            cell = new_code_cell(source, execution_count=1, outputs=[new_output("stream", text="swept\n")])
            options = defaultdict(bool, check=True)
            report.result.append(
                IPyNbCell.from_parent(
                    collector, name="Every control", cell_num=len(report.result), cell=cell, options=options
                )
            )
    return report
