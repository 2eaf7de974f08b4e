import pytest
from msgspec.structs import replace

from cooperative.analysis.heat import Criterion, HeatEvent, Shape
from cooperative.analysis.report import heat_report
from tests.analysis import synthetic_heat

CARS = "coop.heat.replay.scene.cars.map(({track, x, y, turn}) => ({label: track.label, x, y, turn}))"
PAIRS = "coop.heat.replay.scene.pairs.map(pair => pair.map(car => car.track.label).join('>'))"
LABELS = "Object.fromEntries(coop.heat.replay.scene.taken.map(label => [label.title, label.text]))"


@pytest.fixture
def show(browser, tmp_path):
    page = browser.new_page(viewport={"width": 1360, "height": 900})
    problems, requests = [], []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: problems.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def show(result, truth, scenery):
        (tmp_path / "report.html").write_text(heat_report(result, truth, scenery), encoding="utf-8")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield show
    page.close()
    assert problems == []
    assert requests == [(tmp_path / "report.html").as_uri()]


def seek(page, time):
    page.get_by_label("Time", exact=True).fill(str(time))


def cars(page):
    return {car["label"]: car for car in page.evaluate(CARS)}


def test_the_page_gives_the_verdict_the_command_and_a_narrow_miss(show):
    result, truth, scenery = synthetic_heat.merge()
    missed = Criterion("smallest_gap", 8.99996, 9.0, False, "at least", "m")
    page = show(replace(result, passed=False, criteria=(missed,)), truth, scenery)
    for words in ("Failed", "coop run merge --seed 7", "This is a simulation"):
        assert words in page.inner_text("header")
    assert page.locator("#criteria td").all_inner_texts() == [
        "smallest gap",
        "8.99996 m",
        "at least",
        "9 m",
        "fail",
    ]


def test_a_motorway_runs_left_to_right_with_states_and_pairs_of_the_moment(show):
    page = show(*synthetic_heat.merge())
    seen = cars(page)
    assert seen["A1"]["x"] > seen["B1"]["x"] > seen["A2"]["x"]
    assert seen["A1"]["y"] < seen["B1"]["y"]
    assert seen["A1"]["turn"] == pytest.approx(0, abs=0.02)
    assert page.evaluate(PAIRS) == []
    seek(page, 10)
    assert page.evaluate(PAIRS) == ["B1>A1", "B2>A2", "B3>A3"]
    seek(page, 40)
    assert page.evaluate(PAIRS) == ["B2>A2", "B3>A3"]
    assert page.evaluate(LABELS)["A1"] == "merged"


def test_a_car_is_painted_where_the_camera_follows_it(show):
    page = show(*synthetic_heat.merge())
    page.get_by_label("Follow").select_option("B1")
    page.get_by_label("Zoom in").click()
    seek(page, 50)
    pixel = page.locator("#replay canvas").evaluate(
        "c => [...c.getContext('2d').getImageData(c.width / 2 - 8, c.height / 2, 1, 1).data]"
    )
    swatch = page.locator("#legend button", has_text="B1").locator("i").evaluate("i => i.style.background")
    assert swatch == "rgb({}, {}, {})".format(*pixel)


def test_an_escape_heads_the_table_and_a_click_shows_it_in_the_replay(show):
    page = show(*synthetic_heat.merge())
    row = page.locator("#events tbody tr").first
    assert row.locator("td").all_inner_texts() == [
        "30.00 s",
        "A2",
        "escape",
        "ask again → B2",
        "no answer for 3 s",
    ]
    row.click()
    assert page.get_by_label("Time", exact=True).input_value() == "30"
    assert page.evaluate(LABELS)["A2"] == "ask again"


def test_faults_and_escapes_are_summed_up_under_the_verdict(show):
    result, truth, scenery = synthetic_heat.merge()
    again = HeatEvent(50.0, 33, "escape", "ask again", "no answer for 3 s")
    page = show(replace(result, events=(*result.events, again)), truth, scenery)
    rows = page.locator("#escapes tbody tr")
    assert [row.locator("td").all_inner_texts() for row in rows.all()] == [
        ["20.00 s", "B1", "fault", "radio outage", "set by the scenario"],
        ["30.00 s", "A2, A3", "escape", "ask again (2 times)", "no answer for 3 s"],
    ]
    rows.last.click()
    assert page.evaluate("coop.heat.player.time") == 30


def test_the_timeline_explains_a_mark_and_the_cursors_follow_a_click(show):
    page = show(*synthetic_heat.merge())
    timeline = page.locator("#timeline .chart canvas")
    x = 120 + (timeline.bounding_box()["width"] - 134) * 5 / 90
    timeline.click(position={"x": x, "y": 28})
    assert page.inner_text("#timeline .tip") == "Roadside unit\n5.00 s mergeRequest = 1"
    assert page.evaluate("coop.heat.player.time") == pytest.approx(5, abs=0.2)
    before = page.locator(".plot .cursor").first.bounding_box()["x"]
    seek(page, 50)
    moved = page.locator(".plot .cursor").first.bounding_box()["x"] - before
    assert moved == pytest.approx(
        (page.locator(".plot canvas").first.bounding_box()["width"] - 60) / 2, abs=2
    )


def test_a_plot_reads_out_the_chosen_car(show):
    page = show(*synthetic_heat.merge())
    page.locator("#legend button", has_text="A1").click()
    page.get_by_label("Speed", exact=True).hover()
    assert page.locator(".plot .tip").nth(1).inner_text().startswith("A1: 43.20 km/h")


def test_playing_runs_to_the_end_and_stops(show):
    page = show(*synthetic_heat.platoon(duration=5))
    page.get_by_label("Replay speed").select_option("16")
    page.get_by_role("button", name="Play").click()
    page.get_by_text("5.0 / 5.0 s").wait_for()
    assert page.inner_text("#player button") == "Play"


def test_twenty_cars_without_events_all_fit_and_show_their_speed(show):
    page = show(*synthetic_heat.platoon(cars=20))
    box = page.locator("#replay canvas").bounding_box()
    assert [0 < car["x"] < box["width"] and 0 < car["y"] < box["height"] for car in cars(page).values()] == [
        True
    ] * 20
    assert page.evaluate(LABELS)["car 1"] == "85 km/h"
    assert page.locator("#timeline").count() == 0


def test_an_intersection_is_seen_fixed_and_north_up(show):
    page = show(*synthetic_heat.intersection())
    seek(page, 10)
    before = cars(page)
    seek(page, 12)
    after = cars(page)
    assert after["ours"]["x"] > before["ours"]["x"]
    assert after["ours"]["y"] == before["ours"]["y"]
    assert after["priority"]["y"] < before["priority"]["y"]
    assert page.locator("figcaption").first.inner_text().startswith("Distance to the nearest vehicle")


def test_markup_in_users_text_stays_text(show):
    text = "</script><!--<script><b id=x>$body</b>"
    _, truth, scenery = synthetic_heat.platoon(cars=1, duration=2)
    events = [HeatEvent(1.0, 1, text, text, text)]
    criteria = (Criterion(text, 1.0, 2.0, True, unit=text, description=text),)
    result = synthetic_heat.result(
        events, scenario=text, command=text, criteria=criteria, figures={text: 1.0}
    )
    truth = replace(truth, vehicles=(replace(truth.vehicles[0], label=text),))
    page = show(result, truth, [*scenery, Shape("bridge", scenery[0].points, text)])
    assert page.locator("b").count() == 0
    assert page.inner_text("h1 span") == page.inner_text("#legend button") == text


def test_a_long_heat_with_a_flood_of_events_stays_small_and_keeps_its_escape():
    result, truth, scenery = synthetic_heat.platoon(cars=8, duration=7200)
    flood = [HeatEvent(index / 4, 1, "perception", "false object") for index in range(20_000)]
    page = heat_report(
        replace(result, events=(*flood, HeatEvent(7000, 2, "escape", "gave up"))), truth, scenery
    )
    assert len(page.encode()) < 5_000_000
    assert "gave up" in page
    assert "3000 of 20001 events" in page


def test_a_cars_colour_comes_from_its_label_and_not_from_its_place(show):
    result, truth, scenery = synthetic_heat.merge(cars=20)
    twin = replace(truth.vehicles[5], id=99)
    page = show(result, replace(truth, vehicles=(twin, *truth.vehicles)), scenery)
    colours = page.evaluate("coop.heat.replay.scene.tracks.map(track => track.colour)")
    assert colours[0] == colours[6] and len(set(colours)) == 20
