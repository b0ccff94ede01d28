import secrets

import pytest
from playwright.sync_api import expect, sync_playwright

from tests import needs
from tests.patient import Patient
from tests.server import Server
from tests.web.browsing import opened_tab
from tests.web.study import ZONE, enrol_study

expect.set_options(timeout=30_000)  # only keeps a broken test from hanging

# Each window would draw its address bar's menus, which costs as much as the page. This list replaces
# Playwright's, so it also has those of theirs that keep Chromium off the network.
FEATURES_OFF = (
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "SpareRendererForSitePerProcess", "PaintHolding"),
    *("AimEnabled", "MediaRouter", "NetworkTimeServiceQuerying", "OptimizationHints", "PreconnectToSearch"),
    *("HttpsUpgrades", "LensOverlay", "Translate"),
)
FLAGS = ["--disable-gpu", f"--disable-features={','.join(FEATURES_OFF)}"]


# Playwright runs an event loop in this thread, so it must not outlive a module: later tests start their own.
@pytest.fixture(scope="module")
def browser():
    chromium = needs.program("chromium", "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("study")) as server, server.http() as http:
        enrol_study(http)
        yield server


@pytest.fixture
def tab(browser, study):
    """On the study, which is only read."""
    with opened_tab(browser, study.url) as tab:
        yield tab


@pytest.fixture
def hub_tab(browser, hub):
    """On the shared hub, where a test makes its own patients."""
    with opened_tab(browser, hub.url) as tab:
        yield tab


@pytest.fixture
def own_patient(hub):
    with hub.http() as http:
        yield Patient(http, secrets.token_hex(6)).put(ZONE)
