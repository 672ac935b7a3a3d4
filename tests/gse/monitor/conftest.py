import os
import shutil
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="session")
def browser():
    """Without Chromium a test skips, or fails in CI."""
    names = (os.environ.get("BORESIGHT_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no chromium on PATH; or set BORESIGHT_CHROMIUM")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*QUIET, "--enable-unsafe-swiftshader"])


@pytest.fixture
def open_page(browser):
    """Each page has its own cookies. The test fails if a page asks anything of another host, or its script breaks."""
    contexts, urls, errors = [], [], []

    def open_(address):
        contexts.append(browser.new_context(viewport={"width": 1400, "height": 900}))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("request", lambda request: urls.append(request.url))
        page.on("websocket", lambda socket: urls.append(socket.url))
        page.on("pageerror", errors.append)
        page.on("console", lambda message: "Content Security Policy" in message.text and errors.append(message.text))
        page.goto(address)
        return page

    yield open_
    for context in contexts:
        context.close()
    assert {urlsplit(url).hostname for url in urls if not url.startswith(("data:", "blob:"))} == {"127.0.0.1"}
    assert not errors


@pytest.fixture
def start(tmp_path):
    """Starts a command in the background. At the end each must stop when asked, with no traceback."""
    processes = []

    def start_(*arguments):
        command = [sys.executable, "-m", "gse.cli", *map(str, arguments)]
        pipe, environment = subprocess.PIPE, os.environ | {"XDG_CONFIG_HOME": str(tmp_path)}
        processes.append(subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, cwd=tmp_path, env=environment))
        return processes[-1]

    yield start_
    for process in processes:
        process.terminate()
    for process in processes:
        errors = process.communicate(timeout=60)[1]
        assert "Traceback" not in errors, errors
