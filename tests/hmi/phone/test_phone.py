"""The socket's rules against a stand-in for the pilot, and the page in Chromium against a simulated car."""

import json
import time
from contextlib import contextmanager

import pytest
from websockets.sync.client import connect

from cooperative.hmi.phone.app import phone_app
from cooperative.hmi.phone.console import Console
from cooperative.hmi.server import WebServer
from cooperative.maneuvers import Requests, Status, build_catalogue
from tests.maneuvers.rig import Rig
from tests.maneuvers.sites import PROFILE, drawn

NOW = 100.0  # the server's clock stands still, so that no test depends on the machine's load
CHOICE = {"type": "choose", "name": "forward", "catalogue": 0, "stamp": NOW}
GREEN = "all => all.filter(b => getComputedStyle(b).backgroundColor == 'rgb(15, 122, 56)').map(b => b.name)"


@pytest.fixture(scope="module")
def catalogue():
    return build_catalogue(drawn([(-15, -2, 15, 2)], unknown=[(6, -2, 8, 2)], side=30), PROFILE)


@pytest.fixture
def car(catalogue):
    console = Console()
    console.publish(Status(state="ready", available=tuple(catalogue.maneuvers)), catalogue)
    with WebServer(phone_app(console, lambda: NOW), token="a-token-for-the-tests") as server:
        yield console, server


def phone(server):
    return connect(server.link("/socket").replace("http", "ws"), proxy=None)


def say(socket, *commands):
    """Returns the refusals. A last, bad command marks when the server has dealt with the others."""
    for command in (*commands, {"type": "marker"}):
        socket.send(command if isinstance(command, str) else json.dumps(command))
    refusals = []
    while "marker" not in (refusal := json.loads(socket.recv(30)).get("message", "")):
        refusals += [refusal] if refusal else []
    return refusals


def eventually(condition, step=lambda: None):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        step()
        time.sleep(0.01)


def test_only_the_page_that_chose_keeps_the_car_going_but_any_page_stops_it(car, catalogue):
    console, server = car
    beat = {"type": "beat", "stamp": NOW}
    with phone(server) as guide:
        assert say(guide, CHOICE) == []
        assert console.collect().choice == (catalogue, "forward")
        with phone(server) as onlooker:
            assert "no choice now" in say(onlooker, beat, CHOICE)[0]
            assert console.collect() == Requests()
            say(onlooker, {"type": "cancel"})
        say(guide, beat)
        assert console.collect() == Requests(cancelled=True, heartbeat=True)
    eventually(lambda: console.collect().hung_up)


def test_late_messages_neither_start_the_car_nor_keep_it_going(car):
    console, server = car
    with phone(server) as guide:
        assert "too long" in say(guide, CHOICE | {"stamp": NOW - 1})[0]
        assert console.collect() == Requests()
        say(guide, CHOICE)
        console.collect()
        say(guide, {"type": "beat", "stamp": NOW - 1}, {"type": "beat", "stamp": NOW + 1})
        assert console.collect() == Requests()


def test_nonsense_is_refused_and_the_socket_lives_on(car):
    console, server = car
    with phone(server) as guide:
        assert len(say(guide, "", "[" * 4000, {"type": "choose"}, CHOICE | {"name": "<b>"})) == 4
        assert console.collect() == Requests()
        assert say(guide, CHOICE) == []


@contextmanager
def page_of(browser, server):
    with browser.new_context(viewport={"width": 360, "height": 640}, has_touch=True) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(server.url)
        yield page
        assert errors == []


def test_the_page_shows_unobserved_space_and_offers_nothing_once_the_car_falls_silent(browser, car):
    console, server = car
    with page_of(browser, server) as page:
        eventually(lambda: page.locator("[name=forward] polyline.unseen").count() == 1)
        assert "m unseen" in page.locator("[name=forward]").text_content()
        assert "unseen" not in page.locator("[name=reverse]").inner_html()
        eventually(lambda: page.locator("#message").text_content() == "The car does not answer")
        assert page.locator("#choices button:enabled").count() == 0
        server.stop()
        eventually(lambda: "No connection" in page.locator("#message").text_content())
        with WebServer(phone_app(console), port=server.port, token=server.access.token):
            eventually(lambda: "No connection" not in page.locator("#message").text_content())


def test_a_person_drives_the_car_from_the_page_stops_it_and_closes_the_page(browser):
    rig = Rig()

    def tap_until_it_moves(name):
        def tap():
            rig.run(0.2)
            page.dispatch_event(f"[name={name}]", "click")

        eventually(lambda: abs(rig.plant.speed) > 0.5, tap)

    with WebServer(phone_app(rig.console, lambda: NOW), token="a-token-for-the-tests") as server:
        with page_of(browser, server) as page:
            buttons = page.locator("#choices button")
            eventually(lambda: buttons.evaluate_all(GREEN) == ["forward", "reverse"], rig.step)
            assert buttons.count() == 9
            assert page.evaluate("document.documentElement.scrollHeight") <= 640

            tap_until_it_moves("reverse")
            assert rig.plant.speed < 0
            eventually(lambda: rig.console.collect().heartbeat)
            page.tap("#stop")
            eventually(lambda: rig.console._requests.cancelled)
            rig.until(lambda: rig.status.state == "ready")
            assert rig.status.outcome == "cancelled"

            tap_until_it_moves("forward")
        eventually(lambda: rig.console._requests.hung_up)
        assert rig.stopping_time() < 1.3 and rig.status.outcome == "link-lost"
