"""Drives the live controls in a real JupyterLab, and leaves pictures of them in screenshots/."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time

import pytest
from chromium import chromium
from conftest import ROOT
from playwright.sync_api import expect

expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    for lesson in *ROOT.glob("nbs/[0-9]*.ipynb"), ROOT / "nbs/applications/photo.ipynb":
        shutil.copy(lesson, folder)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"),
        *(f"--IdentityProvider.token={token}", "--ServerApp.port_retries=0", "--LabApp.expose_app_in_browser=True"),
        *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    private = {
        f"JUPYTER{name}_DIR": str(folder / name) for name in ("_CONFIG", "_RUNTIME", "LAB_SETTINGS", "LAB_WORKSPACES")
    }
    server = subprocess.Popen(command, cwd=folder, env=os.environ | private)
    try:
        for _ in range(240):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.5)
        yield lambda name: f"http://127.0.0.1:{port}/lab/workspaces/{name}/tree/{name}.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait(60)


@pytest.fixture(scope="module")
def run_lesson(address):
    with chromium() as browser:

        def run(name):
            page = browser.new_page(viewport={"width": 1400, "height": 14_000})  # cells out of view are not drawn
            page.set_default_timeout(240_000)
            page.goto(address(name))
            page.wait_for_function(
                "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
            )
            page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
            return page.locator(".widget-vbox")

        yield run


@pytest.fixture(scope="module")
def panels(run_lesson):
    expect(panels := run_lesson("08_live")).to_have_count(4)
    return panels


def set_slider(panel, label, value):
    readout = panel.locator(".widget-slider", has=panel.page.get_by_text(label, exact=True)).locator(".widget-readout")
    readout.fill(value)
    readout.press("Enter")


def changed(panel, before, words, name):
    expect(panel.locator(".widget-html-content")).to_contain_text(words)
    expect(panel.locator("img")).not_to_have_attribute("src", before)
    panel.screenshot(path=ROOT / "screenshots" / f"{name}.png")


@pytest.mark.parametrize(
    "index, name, label, value, words",
    [
        (0, "decode", "rate", "0.85", "Failed"),
        (1, "thresholds", "ρ", "0.2", "AMP works up to 0.6446"),
        (2, "wave", "rate", "0.85", "gets stuck"),
        (3, "picture", "ρ", "0.2", "4 of 4"),
    ],
)
def test_a_control_changes_the_output(panels, index, name, label, value, words):
    panel = panels.nth(index)
    before = panel.locator("img").get_attribute("src")
    set_slider(panel, label, value)
    if name == "picture":
        panel.get_by_role("button", name="Run").click()
    changed(panel, before, words, name)


def test_the_wave_plays(panels):
    panel = panels.nth(2)
    before = panel.locator("img").get_attribute("src")
    panel.locator(".widget-play button").first.click()
    changed(panel, before, "wave", "wave-playing")


def test_a_picture_can_be_uploaded(panels):
    panel = panels.nth(3)
    before = panel.locator("img").get_attribute("src")
    with panel.page.expect_file_chooser() as chooser:
        panel.get_by_role("button", name="Upload").click()
    chooser.value.set_files(ROOT / "realcode/data/camera.png")
    expect(panel.get_by_role("button", name="Upload")).to_contain_text("(1)")
    set_slider(panel, "ρ", "0.05")
    panel.get_by_role("button", name="Run").click()
    changed(panel, before, "0 of 16", "picture-uploaded")
    panel.get_by_role("button", name="Bundled picture").click()
    expect(panel.locator(".widget-html-content")).to_contain_text("Sent the bundled picture")


@pytest.mark.parametrize(
    "name, label, value",
    [
        ("09_vamp", "log_cond", "0.25"),
        ("10_output_channels", "bits", "4"),
        ("11_learning", "rho", "0.16"),
        ("12_fast_code", "J", "0.6"),
        ("13_decoder", "rho", "0.10"),
        ("14_verdict", "checks", "32"),
        ("15_shannon", "snr", "20"),
        ("photo", "hiss", "30"),
    ],
)
def test_a_slider_redraws_its_lesson(run_lesson, name, label, value):
    panel = run_lesson(name)
    before = panel.locator("img").get_attribute("src")
    set_slider(panel, label, value)
    expect(panel.locator("img")).not_to_have_attribute("src", before)
    panel.screenshot(path=ROOT / "screenshots" / f"{name}.png")
    panel.page.close()
