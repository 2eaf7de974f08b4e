import pytest

from cooperative.analysis.capture.selection import Selection
from cooperative.geo.its_time import to_its
from cooperative.its import ActionId, Iclcm
from cooperative.its.messages.codes import Termination
from tests.analysis.traffic.scripted import analyse, car, merge, ticks
from tests.its.support import NOW, denm, frame_of


def test_repeats_updates_and_endings_make_one_event_each():
    sent = [(t, denm()) for t in range(3)] + [(t, denm(NOW + 3)) for t in (3, 4)]
    sent += [(5, denm(NOW + 5, termination=Termination.CANCELLATION, situation=None)), (6, denm())]
    sent += [(t, denm(action_id=ActionId(7, 2))) for t in (7, 8)]
    sent += [(t, denm(action_id=ActionId(8, 2))) for t in (20, 21)]
    sent += [
        (22, denm(action_id=ActionId(8, 2), reference_time=to_its(NOW), termination=Termination.NEGATION))
    ]
    events = analyse([(NOW + t, frame_of(message)) for t, message in sent]).summary.events
    assert [
        (event.t, event.name, event.frames, event.updates, event.state, event.ended) for event in events
    ] == [
        (0, "roadworks", 7, 1, "cancelled", 5),
        (7, "roadworks", 2, 0, "expired", 17),
        (20, "roadworks", 3, 0, "negated", 22),
    ]


def test_a_merge_is_told_as_who_waited_for_whom():
    summary = analyse(merge()).summary
    assert (summary.merge.outcome, summary.merge.merged, summary.merge.stall) == ("completed", [1, 4], None)
    waits = {(w.station, w.what): (w.waited_for, w.t, w.seconds, w.outcome) for w in summary.merge.waits}
    assert waits[3, "acceptance in backwardID"] == (1, 2, 1, "answered")
    assert waits[1, "mergeSafeToMerge"] == (3, 2, 4, "answered")
    assert waits[3, "mergeFlag"] == (1, 6, 1, "answered")
    assert waits[4, "the head flag"] == (1, 1, 9, "answered")
    assert waits[4, "a partner"] == (None, 10, 2, "went_on")
    criteria = {criterion.name: criterion.value for criterion in summary.heat.criteria}
    assert summary.heat.passed
    assert criteria["smallest_gap"] == pytest.approx(16, abs=0.05)


@pytest.mark.parametrize(
    ("stops_at", "stall"),
    [
        (1, (1, None, "the merge request")),
        (3, (3, 1, "acceptance in backwardID")),
        (6, (1, 3, "mergeSafeToMerge")),
        (7, (3, 1, "mergeFlag")),
        (9, (1, None, "its own lane change")),
        (10, (4, 1, "the head flag")),
    ],
)
def test_a_stall_is_laid_at_the_step_that_never_came(stops_at, stall):
    summary = analyse(merge(without=range(stops_at, 99), seconds=8 + stops_at)).summary
    found = summary.merge.stall
    assert (summary.merge.outcome, (found.station, found.waited_for, found.what)) == ("stalled", stall)
    assert [criterion.name for criterion in summary.heat.criteria if not criterion.passed] == ["unmerged"]


def test_a_stall_names_a_silent_partner_also_when_one_station_is_selected():
    records = merge(without=range(6, 99), silent_from=4, seconds=9)
    summary = analyse(records, selection=Selection(stations=frozenset({1}))).summary
    assert "1 waited 6.9 s for mergeSafeToMerge from 3" in summary.merge.explanation
    assert "3 was last heard at 3.9 s" in summary.merge.explanation
    assert {event.station for event in summary.events} == {1}


def test_a_capture_that_ends_in_the_middle_is_no_stall():
    assert analyse(merge(seconds=5)).summary.merge.outcome == "unfinished"


def test_cars_that_run_into_each_other_fail_the_heat():
    records = [car(1, t, 10 * t) for t in ticks(4)] + [car(2, t, 40, speed=0) for t in ticks(4)]
    assert analyse(records).summary.heat is None
    heat = analyse(records + [(NOW, frame_of(Iclcm(station_id=station))) for station in (1, 2)]).summary.heat
    assert heat.scenario == "platoon"
    assert {criterion.name for criterion in heat.criteria if not criterion.passed} == {
        "collisions",
        "smallest_gap",
    }
