"""Every notebook, run by the site's own kernel in Chromium. It must print what is stored, and its controls work."""

import pytest
from course_files import ROOT, notebooks, outputs, read, text_of
from live_site import PYODIDE, chromium, needs_pyodide, new_student
from site_server import hosted

from ecotools.answers.saved import NOT_SAVED
from ecotools.course.lab import FOLDERS, course_files
from website.live import build_live, live_address

pytestmark = needs_pyodide
RUN = """async ([code, folder]) => {
    if (window.session?.path !== `${folder}/test`) {
        await window.session?.shutdown();
        const options = {path: `${folder}/test`, name: 'test', type: 'console', kernel: {name: 'python'}};
        window.session = await jupyterapp.serviceManager.sessions.startNew(
            options, {kernelConnectionOptions: {handleComms: false}});
    }
    const outputs = [], running = session.kernel.requestExecute({code});
    running.onIOPub = ({header, content}) => outputs.push({output_type: header.msg_type, ...content});
    await running.done;
    const kinds = ['stream', 'display_data', 'execute_result', 'error'];
    return outputs.filter(output => kinds.includes(output.output_type)).map(({data, ...rest}) => ({
        ...rest, data: {'text/plain': data?.['text/plain'] ?? '', ...(data?.['image/png'] && {'image/png': ''})}}));
}"""
# A folder's notebooks share a kernel, since starting one takes longer than most of them do.
AFRESH = f"""
import os
from ecotools.live.panels import _open
os.environ.update(ECOTOOLS_STRICT="1", {NOT_SAVED}="1")
for panel in list(_open):
    panel.close()
%reset -f
"""
SWEEP = (ROOT / "tests/control_sweep.py").read_text("utf-8")


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    build_live(site / "live", course_files() | {"blank.txt": b""}, PYODIDE)
    with hosted(site) as address, chromium() as browser, new_student(browser) as page:
        page.goto(f"{address}live/{live_address('blank.txt')}")
        page.locator(".jp-FileEditor").wait_for()
        yield page


def printed(outputs):
    """Return what a cell printed, the words of each thing that it showed and whether that was a picture, and errors."""
    streams = [
        (name, "".join(one["text"] for one in outputs if one.get("name") == name)) for name in ("stdout", "stderr")
    ]
    shown = [(text_of(one), "image/png" in one["data"]) for one in outputs if "text" not in one and text_of(one)]
    return streams, shown, ["\n".join(one["traceback"]) for one in outputs if one["output_type"] == "error"]


@pytest.mark.parametrize("name", notebooks(*FOLDERS))
def test_a_notebook_prints_what_is_stored_and_its_controls_work(page, name):
    def run(code):
        return printed(page.evaluate(RUN, [code, name.partition("/")[0]]))

    assert run(AFRESH) == printed([])
    cells = [cell for cell in read(name).cells if cell.cell_type == "code"]
    results = [(cell.source, run(cell.source), printed(cell.outputs)) for cell in cells]
    differences = [f"{source}\n  gave {found}\n  not  {stored}" for source, found, stored in results if found != stored]
    assert not differences, "\n\n".join(differences)
    live = ("<Explorer", "<Workbench", "<FittingBench")
    if count := sum(text_of(output).startswith(live) for output in outputs(name)):
        assert run(f"{SWEEP}\nsweep({count})") == printed([])
