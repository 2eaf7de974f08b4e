"""What the two roles of the merge share."""

from cooperative.planning.context import Context
from cooperative.planning.exits import roadworks
from cooperative.planning.machine import TableMachine
from cooperative.planning.scene import Scene


class MergeRole(TableMachine):
    def __init__(self, initial: str, context: Context, scene: Scene) -> None:
        self._settings = context.settings.merge
        super().__init__(initial, scene.now, self._settings, context.events, context.settings.escapes)
        self._context, self._scene = context, scene
        # On a route there is no organiser, no zone and no queue: each car asks for room when it needs it.
        self._organised = context.mission.kind != "route"
        self.passed_over: set[int] = set()  # the keys of vehicles that make no room, and that we let go by

    def requested(self) -> bool:
        return self._scene.signals.merge_request

    def in_zone(self) -> bool:
        """Without a roadworks warning the zone is unknown, and the request alone must do."""
        works, settings = roadworks(self._scene), self._settings
        if not self._organised or works is None or not works.hazard.closed_lanes:
            return not self._organised or self.requested()
        if settings.zone_length is not None:
            return works.offset <= settings.zone_length
        return self.requested() or works.offset <= settings.unasked_within
