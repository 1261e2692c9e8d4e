import json
import os

import pytest
from commands import DENSENET, ROOT, call, reuse_executed_chapters

from densenet_lib.publish.browser import HOW_TO_GET_CHROMIUM, QUIET_FLAGS, find_chromium


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"CI may skip nothing: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def chromium():
    if path := find_chromium():
        return path
    pytest.skip(f"No browser was found. {HOW_TO_GET_CHROMIUM}")


@pytest.fixture(scope="module")
def browser(chromium):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET_FLAGS)


@pytest.fixture(scope="session")
def book(tmp_path_factory):
    """The output folder of a whole build, made by two workers."""
    out = tmp_path_factory.mktemp("book")
    reuse_executed_chapters(ROOT / "_build", out)
    pdf = ["--pdf"] if find_chromium() else []
    call(*DENSENET, "build", "--out", out, "--jobs", 2, *pdf, cwd=ROOT)
    return out


@pytest.fixture(scope="session")
def results(book):
    return json.loads((book / "results.json").read_bytes())
