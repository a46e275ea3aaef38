import contextlib
import shutil

import pytest

from lrsp_planner.outputs.report.page import report_html


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on the PATH")
    with api.sync_playwright() as playwright:
        # Without a graphics card Chromium would emulate one, which is far slower than none.
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])


@pytest.fixture
def show(browser, tmp_path):
    """Opens a plan's report. The test fails on any console message, error or request."""
    complaints = []

    def note_request(request):
        if not request.url.startswith(("data:", tmp_path.as_uri())):
            complaints.append(request.url)

    def opened(scenario, plan, missions=None, **options):
        text = report_html(scenario, plan, (), missions)
        (tmp_path / "report.html").write_text(text, "utf-8")
        page = contexts.enter_context(browser.new_context(offline=True, **options)).new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.stack))
        page.on("request", note_request)
        page.goto((tmp_path / "report.html").as_uri())
        assert complaints == []
        return page

    with contextlib.ExitStack() as contexts:
        yield opened
    assert complaints == []
