"""The pages in Chromium, against made-up statuses. The test sets their age, so none races a clock."""

import itertools
import threading

import pytest
from playwright.sync_api import expect

from cooperative.hmi.cockpit import app, post
from cooperative.hmi.server import WebServer
from cooperative.its import Cause as Warned
from cooperative.its import Hazard
from cooperative.planning import Cause
from cooperative.planning.membership.settings import PlatoonStatus
from cooperative.planning.scene import PlacedHazard
from cooperative.planning.team.messages import Answer, Request, RequestKind, Subject
from cooperative.teammate import Notice, Order, Severity, topics
from cooperative.teammate.data.cockpit import Restraint
from cooperative.teammate.link import Switch
from cooperative.teammate.preferences import load_preferences
from tests.builders import START, X0, Y0
from tests.teammate.rig import cooperation, status, teammate, track

PATIENCE = 60_000  # ms
AGES = {"GNSS": 0.1, "radar": 3.0, "radio": None, "wheels": 0.0, "actuators": 0.0}
# On a busy machine the page would rightly grey out and drop a click, so only the test of staleness lets it.
PATIENT = (
    "const real = setTimeout; window.setTimeout = (f, ms) => real(f, ms === 500 || ms === 3000 ? 6e5 : ms)"
)


class Car:
    def __init__(self, folder, commandable=True, convoy=False):
        self.sent, self.news, self.silent_for = [], threading.Semaphore(0), 0.0
        crew = teammate(driver=str(folder))
        kind = type("Post", (post.Post,), {"age": property(lambda _: self.silent_for)})
        self.post = kind(
            "<b>A1</b>", crew, self._forward if commandable else None, self._keep if convoy else None
        )
        self._times = itertools.count()
        self.show()

    def _forward(self):
        for message in self.post.teammate.for_car():
            if isinstance(message, Order):
                self._keep(message)

    def _keep(self, message):
        self.sent.append(message)
        self.news.release()

    def next(self):
        assert self.news.acquire(timeout=PATIENCE / 1000)
        return self.sent[-1]

    def show(self, sub_mode="auto-driving", ask=None, subject=None, **more):
        t = next(self._times) * 0.2
        request = ask and Request(7, ask, "roadworks ahead", START + t - 4, START + t + 6, subject)
        known = {
            "gap": 25.6,
            "target_gap": 30.0,
            "set_speed": 25.0,
            "device_ages": AGES,
            "level": "radio only",
        }
        self.post.step(
            status(t, track(30), cooperation=cooperation(sub_mode, request=request), **known | more)
        )


@pytest.fixture
def visit(browser, tmp_path):
    context, servers, errors = browser.new_context(viewport={"width": 1100, "height": 720}), [], []
    context.set_default_timeout(PATIENCE)
    expect.set_options(timeout=PATIENCE)

    def open_page(patient=True, token=None, **options):
        car = Car(tmp_path, **options)
        servers.append(WebServer(app.make_app([car.post]), token=token).start())
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error))
        if patient:
            page.add_init_script(PATIENT)
        page.goto(servers[-1].url)
        return page, car, servers

    yield open_page
    context.close()
    expect.set_options(timeout=None)
    for server in servers:
        server.stop()
    assert errors == []


def test_the_page_shows_the_car_at_a_glance_and_its_buttons_follow_the_task_table(visit):
    page, car, _ = visit(token="a-token-of-some-length")
    car.post.teammate.bus.publish(topics.NOTICE, Notice("<img src=x> ahead", Severity.DANGER))
    car.show(
        manoeuvre="waiting", machine="heat", speed_limit=27.8, restraint=Restraint(Cause.BEND, speed=15.0)
    )
    for name, text in {
        "mode": "Automation",
        "pedals": "Car",
        "speed": "72",
        "gap": "26 m",
        "target-gap": "target 30 m",
        "waits-for": "Waiting for the start signal.",
        "name": "Car 101",
        "limit": "100",
        "held-by": "Held back by a bend, 54 km/h",
        "notices": "<img src=x> ahead",
    }.items():
        expect(page.locator(f"#{name}")).to_have_text(text)
    expect(page.locator("#devices .bad")).to_have_text("✕ radar")
    for canvas, (x, y) in {"windscreen": (0.46, 0.8), "top-down": (0.47, 0.68)}.items():
        pixel = f"c => [...c.getContext('2d').getImageData(c.width * {x}, c.height * {y}, 1, 1).data]"
        red, green, blue, _ = page.locator(f"#{canvas}").evaluate(pixel)
        assert green > blue > red, "the corridor is green"
    expect(page.get_by_role("button", name="Engage", exact=True)).to_be_disabled()
    page.get_by_role("button", name="Disengage").click()
    assert car.next() == Order(command="disengage")
    car.show("assisted")
    expect(page.locator("#wheel")).to_have_text("You")
    page.keyboard.press("e")
    assert car.next() == Order(command="engage")
    page.click("#faster")
    assert car.next().set_speed == pytest.approx(95 / 3.6)


def test_a_request_counts_down_sounds_and_takes_touch_key_and_text_by_the_stored_preferences(visit, tmp_path):
    page, car, _ = visit()
    page.evaluate(
        "() => { const p = OscillatorNode.prototype; p.start = p.stop = () => (window.beeped = true); }"
    )
    expect(page.locator("#mode")).to_have_text("Automation")
    page.click("#open-preferences")
    page.select_option("[name=units]", "mph")
    page.fill("[name=key-yes]", "j")
    page.fill("[name=words-no]", "nee, liever niet")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#speed")).to_have_text("45")
    car.show("take-over-request", RequestKind.TAKE_OVER)
    expect(page.locator("#countdown")).to_have_text("6")
    page.click("#yes")
    assert car.next() == Order(answer=Answer(7, True))
    assert page.evaluate("window.beeped")
    page.keyboard.press("j")
    assert car.next() == Order(answer=Answer(7, True))
    for text in ("maybe", "Liever niet"):
        page.fill("#text", text)
        page.keyboard.press("Enter")
    assert car.next() == Order(answer=Answer(7, False))
    assert page.locator("#note").text_content() == "Not understood: maybe"
    assert (load_preferences(tmp_path).units, len(car.sent)) == ("mph", 3)


def test_a_plans_question_has_its_own_words_and_no_countdown(visit):
    page, car, _ = visit()
    car.show(ask=RequestKind.GO_AHEAD, subject=Subject.RIGHT_LANE)
    expect(page.locator("#question")).to_have_text("Is the right lane clear?")
    expect(page.locator("#countdown")).to_be_hidden()
    page.get_by_role("button", name="Yes, move right").click()
    assert car.next() == Order(answer=Answer(7, True))


def test_the_driver_joins_a_platoon_sees_its_members_and_leaves_it(visit):
    page, car, _ = visit()
    page.get_by_role("button", name="Join ahead").click()
    assert car.next() == Order(platoon="join")
    for name in ("Leave", "Join right"):  # the car is in the rightmost lane
        expect(page.get_by_role("button", name=name)).to_be_disabled()
    car.show(platoon=PlatoonStatus("following", (7, 101)))
    expect(page.locator("#members li")).to_have_text(["Car 7", "Car 101"])
    page.get_by_role("button", name="Leave").click()
    assert car.next() == Order(platoon="leave")


def test_stale_data_is_shown_as_stale_takes_no_command_and_the_page_reconnects(visit):
    page, car, servers = visit(patient=False)
    stale = page.locator("#stale")
    expect(stale).to_be_hidden()
    car.silent_for = 0.8
    expect(stale).to_have_text("No data from the car for 0.8 s")
    expect(page.get_by_role("button", name="Disengage")).to_be_disabled()
    assert (car.post.order(Order(command="engage")), car.sent) == (
        "The car is not answering. Nothing was sent.",
        [],
    )
    car.silent_for = 0.0
    servers[0].stop()
    expect(stale).to_contain_text("Reconnecting")
    servers.append(WebServer(app.make_app([car.post]), port=servers[0].port).start())
    expect(stale).to_be_hidden()


def test_a_page_of_another_origin_cannot_open_the_socket(visit, browser):
    visit()
    servers = visit()[2]
    page = browser.new_page(bypass_csp=True)  # or the page's own policy would stop it before the server can
    page.goto(servers[0].url)
    script = """url => new Promise(done => {
        const socket = new WebSocket(url);
        socket.onmessage = () => done("heard");
        socket.onerror = () => done("refused");
    })"""
    own, other = (f"ws://127.0.0.1:{server.port}/socket/0" for server in servers)
    outcomes = [page.evaluate(script, url) for url in (own, other)]
    page.close()
    assert outcomes == ["heard", "refused"]


def test_the_overview_lists_the_cars_and_switches_their_faults(visit):
    page, car, _ = visit(convoy=True)
    expect(page.locator("#cars a")).to_have_text("<b>A1</b>")
    car.show(hazards=(PlacedHazard(Hazard(Warned.ROADWORKS, X0 + 604, Y0, closed_lanes=(1,)), 500.0),))
    expect(page.locator("#roadworks")).to_have_text("Roadworks in 500 m, lane 1 closed")
    expect(page.locator("#elapsed")).to_have_text("0:00")
    expect(page.locator("#cars .gap")).to_have_text("gap 26 m")
    radar = page.get_by_role("switch", name="No radar")
    radar.click()
    assert car.next() == Switch("radar", True)
    car.post.faults = frozenset({"radar"})
    expect(radar).to_be_checked()
    radar.click()
    assert car.next() == Switch("radar", False)
    page.click("#cars a")
    expect(page.locator("#name")).to_have_text("<b>A1</b>")
    expect(page.locator("#mode")).to_have_text("Automation")
