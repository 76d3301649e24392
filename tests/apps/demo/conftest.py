import json
import os
import shutil
import socket
import subprocess
import sys
from importlib.metadata import version
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"


@pytest.fixture(scope="module")
def script():
    return "<script>window.ran = 1</script> <img src=x onerror='window.ran = 1'> ${window.ran = 1} {{value}}"


def python_for(space):
    """With SAFESEAL_TEST_INSTALLS set, as in CI, a new environment that has the Space's requirements alone."""
    if not os.environ.get("SAFESEAL_TEST_INSTALLS"):
        return sys.executable
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", space.parent / "venv"], check=True)
    python, torch = space.parent / "venv/bin/python", f"torch=={version('torch').partition('+')[0]}"
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet"]
    subprocess.run([*pip, "--requirement", space / "requirements.txt", torch], check=True)
    return python


@pytest.fixture(scope="module")
def demo(tmp_path_factory, script):
    """It runs as a Space would: by the app.py of the folder that --write-space wrote."""
    space = tmp_path_factory.mktemp("demo") / "space"
    subprocess.run([sys.executable, "-m", "safeseal_hf", "demo", "--write-space", space], check=True)
    shutil.rmtree(texts := space / "safeseal_hf" / "apps" / "demo" / "data" / "texts")
    texts.mkdir()
    for method, word in (("=hidden-one", "first"), ("hidden-two", "second")):
        row = {"id": "-1", "original": f"The plain text. {script}", "marked": f"The {word} text. {script}"}
        (texts / f"{method}.jsonl").write_text(json.dumps(row))
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    environment = {**os.environ, "GRADIO_SERVER_PORT": str(port), "PYTHONUNBUFFERED": "1"}
    with subprocess.Popen([python_for(space), "app.py"], cwd=space, env=environment, stdout=subprocess.PIPE) as server:
        try:
            assert any(f"http://127.0.0.1:{port}".encode() in line for line in server.stdout)
            yield SimpleNamespace(url=f"http://127.0.0.1:{port}", space=space, store=space / "safeseal-demo")
        finally:
            server.kill()


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed.")
    expect.set_options(timeout=60_000)
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET.split(), chromium_sandbox=not is_root)


@pytest.fixture
def visit(browser, demo):
    """No visit may run a user's script. What a page asks of other hosts never leaves the browser."""
    pages = []

    def open_tab(name, width=1280):
        pages.append(page := browser.new_page(viewport={"width": width, "height": 900}))
        page.route(lambda url: not url.startswith(demo.url), lambda route: route.abort())
        page.goto(demo.url)
        expect(page.get_by_text("Your throw-away key has")).to_be_visible()
        page.get_by_role("tab", name=name).click()
        return page

    yield open_tab
    for page in pages:
        assert page.evaluate("window.ran") is None
        page.close()
