import threading

from cooperative.actuation import Mode
from cooperative.devices.canbus.car_reader import Wishes
from cooperative.devices.reopening import Notices
from cooperative.runtime.consumers import Feed
from cooperative.runtime.requests import Requests
from cooperative.stack import DriverRequest
from tests.devices.waiting import eventually


def engagements(wishes, mode=Mode.DISENGAGED):
    requests = Requests()
    return [requests.take(10.0 + 0.04 * step, wish, mode).engage for step, wish in enumerate(wishes)]


def test_one_press_asks_for_manual_and_then_to_engage_once():
    assert engagements([Wishes(), *[Wishes(engage_at=10.0)] * 4]) == [None, False, True, None, None]


def test_a_press_while_engaged_does_not_let_go_first():
    assert engagements([Wishes(engage_at=10.0), None], Mode.AUTONOMOUS) == [True, None]


def test_cancelling_beats_engaging_and_an_old_press_counts_for_nothing():
    assert engagements([Wishes(10.0), Wishes(10.0, 10.01), None]) == [False, False, None]
    assert engagements([Wishes(engage_at=9.0), None]) == [None, None]


def test_requests_of_one_step_are_joined_and_a_still_knob_does_not_undo_them():
    requests, knob = Requests(), Wishes(set_speed=8.0)
    assert requests.take(0.0, knob, Mode.MANUAL).set_speed == 8.0
    for request in (DriverRequest(set_speed=5.0, engage=False), DriverRequest(brake=2.0, engage=True)):
        requests.waiting.append((0.0, request))
    assert requests.take(0.04, knob, Mode.MANUAL) == DriverRequest(engage=False, set_speed=5.0, brake=2.0)
    assert requests.take(0.08, knob, Mode.MANUAL) == DriverRequest()


def test_a_consumer_that_hangs_or_raises_holds_up_no_step():
    go, seen, notices = threading.Event(), [], Notices()

    def consumer(now, inputs, outputs):
        seen.append(now)
        go.wait()
        raise ValueError("broken")

    feed = Feed(consumer, notices, backlog=3)
    feed.offer(0, None, None)
    eventually(lambda: seen)
    for step in range(1, 100):
        feed.offer(step, None, None)
    go.set()
    eventually(lambda: len(seen) == 4)
    feed.close()
    assert seen == [0, 97, 98, 99]
    assert [(event.name, event.reason) for event in notices] == [("a consumer failed", "broken")]
