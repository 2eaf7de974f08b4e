import os
import shutil
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and would pass that on to the processes that tests interrupt.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"
LONG = tuple(f"tests/{part}" for part in ("sim/heats/", "sim/convoy/", "sim/sumo/", "teammate/test_heats.py"))


def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(LONG):
            item.add_marker("long")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"a skip fails under CI=true: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the public data sets are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def hamburg(shared_data):
    return shared_data / "sumo" / "hamburg" / "network.net.xml.gz"


@pytest.fixture(scope="session")
def a10():
    """The motorway network that comes with SUMO."""
    return Path(pytest.importorskip("sumo").SUMO_HOME) / "tools" / "game" / "A10KW" / "osm.net.xml"


@pytest.fixture(scope="session")
def tshark():
    return shutil.which("tshark") or pytest.skip("tshark is not installed")


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def unguarded(monkeypatch):
    """Lets a bad controller crash, for tests of what judges it."""
    monkeypatch.setattr("cooperative.safety.Guard.acceleration", lambda self, ego, neighbours, asked: asked)
