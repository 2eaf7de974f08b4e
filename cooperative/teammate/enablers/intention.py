"""E2.1 recognises the driver's intention to change lane; E4.2 learns it from how the driver steers."""

from pathlib import Path

from cooperative.actuation import Blinker
from cooperative.geo.road import Road
from cooperative.teammate import topics
from cooperative.teammate.components import Inbox, ReaderWriter
from cooperative.teammate.data.driver import Area, Intention, ModelUpdate
from cooperative.teammate.enablers.lane_change import (
    LEFT,
    RIGHT,
    Model,
    Moment,
    Observer,
    Teacher,
    load_model,
    store_model,
)

_SIGNALS = {Blinker.LEFT: LEFT, Blinker.RIGHT: RIGHT}
_MIRRORS = {Area.LEFT_MIRROR: LEFT, Area.RIGHT_MIRROR: RIGHT}
_HELD_UP = 2.0  # m/s under the set speed
_MOVING = 3.0  # m/s
_GAZE_AGE = 0.5  # s
_STORE_EVERY = 300  # lessons: half a minute of steering


def _moment(road: Road, now: float, inbox: Inbox) -> Moment | None:
    status, gaze = inbox[topics.STATUS], inbox.get(topics.GAZE)
    if (ego := status.ego) is None or not ego.lane:
        return None
    following = status.gap is not None and status.gap < 1.5 * (status.target_gap or 0.0)
    return Moment(
        status.timestamp / 1000,
        ego.lateral,
        _SIGNALS.get(status.report.blinker, 0) if status.report else 0,
        _MIRRORS.get(gaze.observed_area, 0) if gaze and gaze.age(now) < _GAZE_AGE else 0,
        following and ego.speed < (status.set_speed or 0.0) - _HELD_UP,
        road.lanes_at(ego.along),
    )


class IntentionRecognition(ReaderWriter[Intention]):
    reads = (topics.STATUS,)
    may_read = (topics.GAZE, topics.MODEL_UPDATE)
    writes = topics.INTENTION
    rate = 10.0

    def __init__(self, road: Road, stored: Path | None) -> None:
        self.model = load_model(stored) if stored else Model.shipped()
        self._road = road
        self._observer = Observer(road.layout.lanes, road.layout.lane_width)

    def execute(self, now: float, inbox: Inbox) -> Intention | None:
        for update in inbox.new(topics.MODEL_UPDATE):
            if update.update_ready:
                self.model = load_model(Path(update.model_location))
        if (moment := _moment(self._road, now, inbox)) is None:
            return None
        left, right = self.model.probabilities(self._observer.see(moment))
        return Intention(
            timestamp=inbox[topics.STATUS].timestamp,
            keep_lane=max(1 - left - right, 0.0),
            change_left=left,
            change_right=right,
        )


class IntentionLearning(ReaderWriter[ModelUpdate]):
    """Learns only while the driver steers: the automation's lane changes say nothing of the driver."""

    reads = (topics.STATUS,)
    may_read = (topics.GAZE,)
    writes = topics.MODEL_UPDATE
    rate = 10.0

    def __init__(self, road: Road, stored: Path) -> None:
        self._road, self._path = road, stored
        self._teacher = Teacher(load_model(stored), road.layout.lanes, road.layout.lane_width)

    def execute(self, now: float, inbox: Inbox) -> ModelUpdate | None:
        status, moment = inbox[topics.STATUS], _moment(self._road, now, inbox)
        steers = status.cooperation is not None and status.cooperation.wheel == "driver"
        if steers and moment is not None and status.ego is not None and status.ego.speed > _MOVING:
            self._teacher.see(moment)
        if self._teacher.lessons < _STORE_EVERY:
            return None
        self.store()
        return ModelUpdate(timestamp=status.timestamp, update_ready=True, model_location=str(self._path))

    def store(self) -> None:
        if self._teacher.lessons:
            store_model(self._path, self._teacher.model)
            self._teacher.lessons = 0
