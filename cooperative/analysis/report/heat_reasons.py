"""The parts of a heat's page that say why: its hard brakings, its failures, and what each car perceived."""

from collections.abc import Mapping

from cooperative.analysis.heat import HeatResult, Series, Truth
from cooperative.analysis.report.page import Html, section, table, tag
from cooperative.analysis.steps.log import CarLog
from cooperative.analysis.steps.moments import HARD_BRAKING, Braking, Explainer, Moment
from cooperative.analysis.steps.perceived import SOURCES, UNIT, Perceived
from cooperative.analysis.steps.sentences import sentence, signed

_MOST_BRAKINGS = 300  # rows


def moment_attributes(moment: Moment | None) -> dict[str, object]:
    """For a row that leads to the moment."""
    if moment is None:
        return {}
    return {
        "data_time": round(moment.t, 2),
        "data_car": moment.car,
        "data_why": moment.sentence,
        "tabindex": 0,
    }


class Reasons:
    def __init__(self, result: HeatResult, truth: Truth, labels: Mapping[int, str]) -> None:
        self._log, self._labels = result.log, labels
        explainer = Explainer(truth, self._log, labels)
        self._brakings, self._count = explainer.brakings(_MOST_BRAKINGS)
        failed = (one for one in result.criteria if not one.passed and len(truth.times) and truth.vehicles)
        self.failures = {criterion.name: explainer.failure(criterion, result) for criterion in failed}

    def brakings(self) -> Html:
        if not self._brakings:
            return Html()
        note = f"Each true braking of our cars over {HARD_BRAKING:g} m/s². Choose a row to see it."
        if self._count > len(self._brakings):
            note += (
                f" These are the hardest {len(self._brakings)} of {self._count}; steps.csv has every step."
            )
        rows = table(
            ("Time", "Car", "Peak", "Cause", "Reason"), map(self._row, self._brakings), id="brakings"
        )
        return section("Hard braking", tag("p", note, class_="muted"), rows)

    def _row(self, braking: Braking) -> Html:
        t, car, words = braking.moment
        cells = f"{t:.2f} s", self._labels[car or 0], signed(braking.peak), braking.cause, words
        attributes = moment_attributes(braking.moment)
        return tag("tr", *(tag("td", cell) for cell in cells), data_peak=round(braking.peak, 3), **attributes)

    def data(self, origin: Series) -> dict[str, object]:
        cars = self._log.cars.values() if self._log else ()
        views = [
            self._view(car, car.perceived, origin)
            for car in cars
            if car.perceived and car.perceived.snapshots
        ]
        return {"unit": UNIT, "sources": SOURCES, "cars": views}

    def _view(self, car: CarLog, perceived: Perceived, origin: Series) -> dict[str, object]:
        snapshots = []
        for t, row, _, (x, y, heading), *shapes in perceived.snapshots:
            pose = round(x - origin[0], 2), round(y - origin[1], 2), round(heading, 4)
            snapshots.append([round(t, 2), *pose, sentence(car.label, car.step(row), self._labels), *shapes])
        sensors = [
            [mount.forward, mount.left, mount.yaw_deg, mount.field_of_view_deg, mount.range]
            for mount in perceived.profile.sensors.mounts
        ]
        return {"id": car.id, "laneWidth": perceived.lane_width, "sensors": sensors, "snapshots": snapshots}
