"""Radars on CAN: frames in, scans out."""

import math
from collections.abc import Iterable
from itertools import count

from msgspec.structs import replace

from cooperative.devices.canbus.bus import Frame
from cooperative.devices.canbus.codec import Codec, Values
from cooperative.devices.canbus.database import DbcMessages, read_dbc
from cooperative.devices.canbus.settings import BusSettings, RadarSettings, Reading
from cooperative.devices.canbus.units import to_si
from cooperative.perception import RadarObject, RadarScan
from cooperative.resources import data_folder

_IDS_A_SENSOR = 0x10  # an ARS408 adds this to every frame id for each step of its sensor id
_DELETED = (0, 4)  # its measurement states of an object that is gone
_SAME_SPEED = 1.0  # m/s
_KEPT = 0.5  # m
_TRACK_SIGNALS = ("forward", "left", "distance", "azimuth", "forward_speed", "left_speed", "valid", "new")


def ars408_codecs(bus: str, sensor_id: int) -> dict[str, Codec]:
    codecs = {}
    for message in read_dbc(str(data_folder("vehicle") / "ars408.dbc")):
        message.frame_id += _IDS_A_SENSOR * sensor_id
        codecs[message.name] = Codec(bus, BusSettings(), message)
    return codecs


class Radar:
    def __init__(self, index: int, bus: str, settings: RadarSettings, codecs: Iterable[Codec]) -> None:
        self.bus = bus
        self.codecs = {codec.key: codec for codec in codecs}
        self._index, self._settings = index, settings
        self._scans: list[RadarScan] = []
        self._shown: set[int] = set()

    def feed(self, frames: Iterable[Frame]) -> list[RadarScan]:
        """The scans that these frames complete."""
        for time, key, data in frames:
            codec = self.codecs.get(key)
            if codec is not None and (values := codec.decode(data)) is not None:
                self._take(time, codec, values)
        scans, self._scans = self._scans, []
        return scans

    def motion(self, now: float, speed: float, yaw_rate: float) -> list[Frame]:
        """What the radar wants to be told of the car's motion."""
        return []

    def _take(self, time: float, codec: Codec, values: Values) -> None:
        raise NotImplementedError

    def _finish(self, time: float, objects: list[RadarObject]) -> None:
        if within := self._settings.merge_within:
            distinct: list[RadarObject] = []
            # Of two reports of one vehicle the nearer counts, but not so finely that they take turns.
            for found in sorted(objects, key=lambda found: found.forward - _KEPT * (found.id in self._shown)):
                if not any(
                    math.hypot((found.forward - other.forward) / 2, found.left - other.left) <= within
                    and abs(found.forward_speed - other.forward_speed) <= _SAME_SPEED
                    for other in distinct
                ):
                    distinct.append(found)
            objects, self._shown = distinct, {found.id for found in distinct}
        self._scans.append(RadarScan(time - self._settings.latency, tuple(objects), self._index))


class Ars408(Radar):
    """A header, then a frame an object of each kind that the radar is set to send."""

    def __init__(self, index: int, bus: str, settings: RadarSettings) -> None:
        self._named = ars408_codecs(bus, settings.sensor_id)
        super().__init__(index, bus, settings, (c for n, c in self._named.items() if n.startswith("OBJECT")))
        self._began: float | None = None
        self._count = 0
        self._lists: dict[str, dict[float, Values]] = {}
        self._kinds: set[str] = set()  # learnt from the last cycle, so that a scan need not wait for the next

    def _take(self, time: float, codec: Codec, values: Values) -> None:
        if codec.name == "OBJECT_LIST":
            self._close()
            self._kinds = set(self._lists) or self._kinds
            self._began, self._count, self._lists = time, int(values["COUNT"]), {}
        else:
            self._lists.setdefault(codec.name, {})[values["ID"]] = values
        complete = all(len(self._lists.get(kind, ())) >= self._count for kind in self._kinds)
        if complete and (self._kinds or not self._count):
            self._close()

    def _close(self) -> None:
        began, self._began = self._began, None
        if began is None or (self._count and "OBJECT" not in self._lists):  # lost frames are no empty road
            return
        quality, shape = (self._lists.get(kind, {}) for kind in ("OBJECT_QUALITY", "OBJECT_SHAPE"))
        objects = []
        for key, at in self._lists.get("OBJECT", {}).items():
            if key not in quality or quality[key]["STATE"] not in _DELETED:
                found = RadarObject(
                    int(key), at["FORWARD"], at["LEFT"], at["FORWARD_SPEED"], at["LEFT_SPEED"]
                )
                objects.append(replace(found, length=shape[key]["LENGTH"] or None) if key in shape else found)
        self._finish(began, objects)

    def motion(self, now: float, speed: float, yaw_rate: float) -> list[Frame]:
        if not self._settings.send_motion:
            return []
        direction = 0 if abs(speed) < 0.05 else 1 if speed > 0 else 2
        return [
            self._named["CAR_SPEED"].encode(now, {"DIRECTION": direction, "SPEED": abs(speed)}),
            self._named["CAR_YAW_RATE"].encode(now, {"YAW_RATE": math.degrees(yaw_rate)}),
        ]


class TrackRadar(Radar):
    """A message a track. A scan ends when every slot has come, or when one comes again."""

    def __init__(self, index: int, bus: str, settings: RadarSettings, dbc: DbcMessages) -> None:
        place = f"radars[{index}]"
        super().__init__(index, bus, settings, dbc.matching(bus, settings.messages, place))
        self._taps: dict[int, list[tuple[str, str, float, float]]] = {key: [] for key in self.codecs}
        for name in _TRACK_SIGNALS:
            if source := getattr(settings, name):
                reading = Reading(source) if isinstance(source, str) else source
                for key, codec in self.codecs.items():
                    signal = codec.signal(reading.signal, f"{place}.{name}")
                    scale = to_si(signal, name, reading.scale, f"{place}.{name}") * reading.scale
                    self._taps[key].append((name, signal.name, scale, reading.offset))
        self._began = 0.0
        self._slots: dict[int, RadarObject | None] = {}
        self._ids: dict[int, int] = {}
        self._new_ids = count(1)

    def _take(self, time: float, codec: Codec, values: Values) -> None:
        if codec.key in self._slots:
            self._close()
        if not self._slots:
            self._began = time
        track = {
            name: values.get(signal, math.nan) * scale + offset
            for name, signal, scale, offset in self._taps[codec.key]
        }
        self._slots[codec.key] = self._object(codec.key, track)
        if len(self._slots) == len(self.codecs):
            self._close()

    def _object(self, slot: int, track: Values) -> RadarObject | None:
        if not (track.get("valid", 1.0) and math.isfinite(sum(track.values()))):
            self._ids.pop(slot, None)
            return None
        if track.get("new") or slot not in self._ids:
            self._ids[slot] = next(self._new_ids)
        if "forward" in track and "left" in track:
            forward, left = track["forward"], track["left"]
        else:
            forward, left = (track["distance"] * part(track["azimuth"]) for part in (math.cos, math.sin))
        return RadarObject(self._ids[slot], forward, left, track["forward_speed"], track.get("left_speed"))

    def _close(self) -> None:
        self._finish(self._began, [found for found in self._slots.values() if found is not None])
        self._slots = {}


def make_radars(dbc: DbcMessages, radars: Iterable[RadarSettings]) -> list[Radar]:
    made: list[Radar] = []
    for index, radar in enumerate(radars):
        bus = dbc.bus(radar.bus, f"radars[{index}].bus")
        is_ars408 = radar.kind == "ars408"
        made.append(Ars408(index, bus, radar) if is_ars408 else TrackRadar(index, bus, radar, dbc))
    return made
