"""Sums the enablers up: for the stack as one `TeamInput`, and for the driver as warnings."""

from collections.abc import Iterator

from cooperative.geo.road import Road
from cooperative.perception import Ego
from cooperative.planning.team.messages import Command, CooperationMode, Passing, TeamInput
from cooperative.teammate import topics
from cooperative.teammate.components import Inbox, ReaderWriter
from cooperative.teammate.data.base import stamp
from cooperative.teammate.data.cockpit import Advice, Notice, Severity, Warnings
from cooperative.teammate.data.driver import AttentionState, DistractionState, DrowsinessState
from cooperative.teammate.data.environment import PlannedTrajectory
from cooperative.teammate.enablers import condition
from cooperative.teammate.enablers.tasks import TASKS

_FRESH = 0.7  # s for which a trajectory holds
_INTENDED = 0.5
_NOTICE_LASTS = 2.0  # s
_MOST_NOTICES = 3  # of other components
_NEAR = 15.0  # s before an event, from which it is more than information
_MARK_AHEAD = 15.0  # m
_INFORMATION, _CAUTION, _DANGER = Severity


def _plan(now: float, inbox: Inbox) -> PlannedTrajectory | None:
    plan = inbox.get(topics.TRAJECTORY)
    return plan if plan is not None and abs(plan.age(now)) <= _FRESH else None


class Adviser(ReaderWriter[Advice]):
    may_read = (topics.TRAJECTORY, topics.ROUTE, topics.PREFERENCES, *condition.TOPICS)
    writes = topics.ADVICE
    rate = 10.0

    def __init__(self, road: Road) -> None:
        self._top = road.highest_limit  # the car itself keeps to the limit of each stretch

    def execute(self, now: float, inbox: Inbox) -> Advice:
        plan, route, driver = _plan(now, inbox), inbox.get(topics.ROUTE), condition.condition(inbox)
        passing = plan.passing_acceleration if plan else None
        team = TeamInput(
            assistance=inbox[topics.PREFERENCES].assistance,
            impaired=driver.impaired,
            distracted=driver.distracted,
            risk_assessed=plan is not None,
            safe_path=bool(plan and plan.trajectory),
            acceleration_limit=plan.acceleration_limit if plan else None,
            passing=None if passing is None else Passing(passing, self._top),
            limit=route.limit if route else None,
        )
        return Advice(timestamp=stamp(now), team=team)


class Warner(ReaderWriter[Warnings]):
    reads = (topics.STATUS,)
    may_read = (topics.TRAJECTORY, topics.ROUTE, topics.INTENTION, *condition.TOPICS)
    queues = (topics.NOTICE,)
    writes = topics.WARNINGS
    rate = 10.0

    def __init__(self, road: Road) -> None:
        self._road = road
        self._others: dict[str, tuple[float, Notice]] = {}

    def execute(self, now: float, inbox: Inbox) -> Warnings:
        status = inbox[topics.STATUS]
        self._others |= {notice.text: (now, notice) for notice in inbox.new(topics.NOTICE)}
        current = [item for item in self._others.items() if 0 <= now - item[1][0] < _NOTICE_LASTS]
        self._others = dict(current[-_MOST_NOTICES:])
        sub_mode = status.cooperation.sub_mode if status.cooperation else "assisted"
        if sub_mode == "manual-only":
            return Warnings(timestamp=status.timestamp, notices=())
        tasks = TASKS[sub_mode].tasks
        notices = list(_about_the_driver(inbox, "watch" in tasks))
        if status.ego is not None:
            notices += self._about_the_road(now, inbox, status.ego, "steer" in tasks)
        notices += [notice for _, notice in self._others.values()]
        notices.sort(key=lambda notice: -notice.severity)
        return Warnings(timestamp=status.timestamp, notices=tuple(notices), suggestion=_suggestion(inbox))

    def _about_the_road(self, now: float, inbox: Inbox, ego: Ego, steers: bool) -> Iterator[Notice]:
        road, plan, intention = self._road, _plan(now, inbox), inbox.get(topics.INTENTION)
        if plan is not None and not plan.trajectory:
            yield Notice("No safe path ahead", _DANGER)
        if plan is not None and intention is not None and steers and intention.age(now) <= _FRESH:
            for name, side, probability, clear in (
                ("left", 1, intention.change_left, plan.left_clear),
                ("right", -1, intention.change_right, plan.right_clear),
            ):
                if probability >= _INTENDED and not clear:
                    place = road.pose(ego.along + _MARK_AHEAD, road.lane_centre(ego.lane + side))[:2]
                    yield Notice(f"Do not change to the {name}", _DANGER, place)
        route = inbox.get(topics.ROUTE)
        for event in route.events[:2] if route else ():
            where = f" in {round(event.distance, -1):.0f} m" if event.distance >= 10 else ""
            near = event.distance < _NEAR * ego.speed
            yield Notice(
                event.name.capitalize() + where + (", in your lane" if event.in_our_lane and where else ""),
                _CAUTION if near else _INFORMATION,
                road.pose(ego.along + event.distance, event.lateral)[:2],
            )


def _about_the_driver(inbox: Inbox, must_watch: bool) -> Iterator[Notice]:
    eyes, sight, mind = (
        inbox.get(topics.DROWSINESS),
        inbox.get(topics.ATTENTION),
        inbox.get(topics.DISTRACTION),
    )
    if eyes is not None and eyes.microsleep:
        yield Notice("Wake up", _DANGER)
    elif eyes is not None and eyes.state >= DrowsinessState.SLIGHTLY_DROWSY:
        yield Notice(
            "You seem tired. Take a break", _CAUTION if eyes.state >= DrowsinessState.DROWSY else _INFORMATION
        )
    if must_watch and sight is not None and sight.state is AttentionState.DISTRACTED:
        yield Notice("Look at the road", _CAUTION)
    elif must_watch and mind is not None and mind.state is DistractionState.FULLY_DISTRACTED:
        yield Notice("Check your mirrors", _INFORMATION)


def _suggestion(inbox: Inbox) -> Command | None:
    """A mode that would suit better, before the car has to ask for it."""
    cooperation, route = inbox[topics.STATUS].cooperation, inbox.get(topics.ROUTE)
    if cooperation is None:
        return None
    if cooperation.sub_mode in ("auto-driving", "sharing") and route is not None and route.limit is not None:
        if route.limit.mode is CooperationMode.MANUAL:
            return "disengage"
        return "share" if cooperation.sub_mode == "auto-driving" else None
    by_hand = cooperation.sub_mode in ("assisted", "sharing")
    return (
        "engage"
        if by_hand and condition.condition(inbox).distracted and not cooperation.automation_barred
        else None
    )
