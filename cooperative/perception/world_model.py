"""What is around the car, how sure that is, and where it cannot see. Nothing else remembers vehicles."""

from collections.abc import Container, Sequence

from cooperative.events import Event
from cooperative.geo.box import Box
from cooperative.geo.geometry import Geometry
from cooperative.geo.road import Road
from cooperative.its import PerceivedObject, Received
from cooperative.perception.approaches import ApproachSurvey
from cooperative.perception.ego import Ego
from cooperative.perception.lanes import Lanes, LaneSurvey
from cooperative.perception.map_ways import follow_the_map
from cooperative.perception.measurements import ObjectList, RadarScan, Sensors
from cooperative.perception.neighbour import Neighbour
from cooperative.perception.placing import Placer
from cooperative.perception.reports import Reports
from cooperative.perception.settings import TrackingSettings
from cooperative.perception.sharing import seen_objects, told_objects
from cooperative.perception.sources import Measurement
from cooperative.perception.track import Track
from cooperative.perception.tracker import Tracker
from cooperative.perception.unboxed import Unboxed


class WorldModel:
    def __init__(
        self,
        road: Road,
        geometry: Geometry,
        sensors: Sensors,
        settings: TrackingSettings,
        overhead_beyond: float,
        events: list[Event],
    ) -> None:
        self._tracker = Tracker(sensors.mounts, settings, events, road, overhead_beyond)
        self._placer = Placer(road, geometry, settings)
        self._reports = Reports(road, geometry.length)
        self._survey = LaneSurvey(road, geometry.length)
        self._road, self.junctions = road, ApproachSurvey(road)
        self._unboxed = Unboxed(sensors)
        self._reported: list[Measurement] = []
        self._reported_at = 0.0
        self._tracks: list[Track] = []
        self._geometry, self._bias_std = geometry, settings.bias_std
        self.senders = self._tracker.senders

    def step(
        self,
        ego: Ego,
        own_id: int,
        received: Received,
        scans: Sequence[RadarScan],
        objects: Sequence[ObjectList],
        focus: Container[int],
        traffic_speed: float,
    ) -> tuple[list[Neighbour], Lanes]:
        """`traffic_speed` is the most that a vehicle may drive here. `focus` is as for the tracker."""
        reported = [[one.after(ego.time - self._reported_at)] for one in self._reported]
        reported += self._told(ego, received.objects) if received.objects else ()
        tracks = self._tracks = self._tracker.step(ego, received, scans, focus, objects, reported)
        neighbours = self._placer.neighbours(ego, tracks, self.senders.by_id)
        self._unboxed.doubt(ego, objects, tracks, neighbours)
        follow_the_map(self._road, ego, neighbours, self.junctions.approaches)
        self._reported = []
        if self._survey.due(ego.time):
            self._reported, self._reported_at = self._reports.step(ego, own_id, neighbours), ego.time
            views = self._tracker.live_views(ego)
            self._survey.survey(ego, neighbours, views, traffic_speed)
            self.junctions.survey(ego, tracks, views)
        return neighbours, self._survey.lanes

    def seen_objects(self, now: float) -> list[PerceivedObject]:
        """What the car's own sensors see, to tell others."""
        return seen_objects(now, self._tracks)

    def _told(self, ego: Ego, objects: Sequence[PerceivedObject]) -> list[list[Measurement]]:
        """The objects of CPMs, without the car itself."""
        own = Box(ego.x, ego.y, ego.heading, self._geometry.length, self._geometry.width)
        told = told_objects(ego.time, objects, self.senders.by_id, self._tracker.stations, self._bias_std)
        return [[one for one in measurements if not one.could_be(own, ego.speed)] for measurements in told]
