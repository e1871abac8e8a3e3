"""The Python package in a real notebook, whose report is then opened in a real browser."""
import base64
import textwrap

import pytest

import browser
import harness
import package  # noqa: F401

pytestmark = pytest.mark.skipif(harness.SANITIZED, reason="the normal build tests this")

CELLS = {
    "fit": """
        %matplotlib inline
        import time, numpy as np, hms
        t = np.linspace(0, 5, 30)
        y = 2 * np.exp(-1.3 * t) + 0.01 * np.cos(40 * t ** 2)
        def decay(t, a, k):
            time.sleep(0.005)
            return a * np.exp(-k * t)
        fit = hms.curve_fit(decay, t, y, bounds=[(0, 5), (0, 5)], workers=2, evaluations=200)
        print(fit.x.round(1))""",
    "report": "fit.result",
    "table": "fit.evaluations()",
    "plots": """
        for kind in ("convergence", "minima"):
            fit.plot(kind)""",
    "exception": """
        def faulty(x):
            return len(x) / len([])
        hms.minimize(faulty, [(0, 1)], workers=2)""",
    "interrupted": """
        import os, signal
        kernel, is_first = os.getpid(), True
        def bowl(x):
            if is_first and abs(x[0] - 1) < 1e-4 and not os.path.exists("pressed"):
                open("pressed", "x").close()
                os.killpg(os.getpgid(kernel), signal.SIGINT)  # As Jupyter's stop button does.
                time.sleep(600)
            return (x[0] - 1) ** 2
        hms.minimize(bowl, [(0, 3)], workers=2, evaluations=80, out="run")""",
    "resumed": """
        is_first = False
        print(hms.open("run").status, hms.open("run").resume(progress=False).nfev)
        os.waitpid(-1, os.WNOHANG)""",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    from ipykernel import kernelspec
    folder = tmp_path_factory.mktemp("notebook")
    with pytest.MonkeyPatch.context() as patch:
        for name in ("JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR", "TMPDIR"):
            patch.setenv(name, str(folder))
        kernelspec.write_kernel_spec(folder / "kernels/own")
        notebook = nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(textwrap.dedent(text)) for text in CELLS.values()])
        nbclient.execute(notebook, cwd=folder, kernel_name="own", allow_errors=True, timeout=200,
                         startup_timeout=200)
    return {name: cell.outputs for name, cell in zip(CELLS, notebook.cells)}


def stream(outputs, name):
    return "".join(output.text for output in outputs if output.get("name") == name)


def test_a_notebooks_function_runs_on_several_workers_with_progress(outputs):
    assert stream(outputs["fit"], "stdout") == "[2.  1.3]\n"
    shown = {line for line in stream(outputs["fit"], "stderr").split("\r") if "evals" in line}
    assert len(shown) > 2 and any("100%" in line and "200 evals" in line for line in shown)


def test_tables_and_plots_are_shown(outputs):
    assert "<th>objective</th>" in outputs["table"][0].data["text/html"]
    pictures = [base64.b64decode(output.data["image/png"]) for output in outputs["plots"]]
    assert len(set(pictures)) == 2 and all(len(picture) > 5000 for picture in pictures)


def test_an_exception_names_the_line_of_its_cell(outputs):
    error = outputs["exception"][-1]
    assert "len(x) / len([])" in "".join(error.traceback) and error.ename == "ZeroDivisionError"


def test_the_stop_button_leaves_a_resumable_run_and_no_child(outputs):
    assert outputs["interrupted"][-1].ename == "KeyboardInterrupt"
    assert stream(outputs["resumed"], "stdout") == "interrupted 80\n"
    assert outputs["resumed"][-1].ename == "ChildProcessError"


def test_the_report_draws_itself_inside_the_page(outputs, tmp_path):
    if not browser.is_installed():
        pytest.skip("needs Chromium")
    page = tmp_path / "notebook.html"
    page.write_text('<meta charset="utf-8">' + outputs["report"][0].data["text/html"])
    chromium = browser.Browser()
    try:
        chromium.open(page.as_uri())
        chromium.driver.switch_to.frame(0)
        assert chromium.text("h1") == "decay"
        harness.wait_until(lambda: chromium.count("svg, canvas") > 1)
        assert chromium.complaints() == []
    finally:
        chromium.quit()
