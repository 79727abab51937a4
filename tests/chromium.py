"""The browser that the tests drive."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

FLAGS = "gpu quic background-networking component-update sync"


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    assert program, "these tests need Chromium on the PATH"
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{flag}" for flag in FLAGS.split())]
        yield playwright.chromium.launch(executable_path=program, args=flags)
