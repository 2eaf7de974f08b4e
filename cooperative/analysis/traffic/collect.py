"""One pass over a capture, into tables. Every frame ends as a message, or under a reason."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cooperative.analysis.capture import Capture, Frame
from cooperative.analysis.capture.kinds import EVCSN, Kinds, is_cpm, is_typed, station_of
from cooperative.analysis.capture.selection import Selection
from cooperative.analysis.traffic import fields
from cooperative.analysis.traffic.denms import DenmLog
from cooperative.analysis.traffic.departures import header_departures
from cooperative.analysis.traffic.headers import NO_PORT, Headers, read_headers
from cooperative.analysis.traffic.lights import LightLog, read_lights
from cooperative.analysis.traffic.objects import ObjectLog
from cooperative.analysis.traffic.signing import SignatureLog
from cooperative.analysis.traffic.table import Column, GrowingTable, Table, take
from cooperative.its import Cpm, Denm, FrameError, Port, Reason, decode_message
from cooperative.its.messages.columns import decode_columns
from cooperative.its.messages.cpm_codec import decode_cpm
from cooperative.its.messages.mapem import Mapem
from cooperative.its.messages.spatem import Spatem

BATCH_FRAMES, BATCH_BYTES = 1 << 13, 1 << 23
MOST_ADDRESSES = 10_000  # of beacons
FILTERED, BEACON = "filtered", "beacon"  # reasons
NOBODY = -1  # the station of a user's message that names none
_Outcome = Denm | Cpm | Mapem | Spatem | tuple[str, str] | None


class Traffic(NamedTuple):
    """`fields` describes the tables. Their times are seconds from `start`."""

    start: float
    end: float  # s from `start`, of the last GeoNetworking frame
    messages: Table
    cams: Table
    iclcms: Table
    recorder: Table
    objects: Table
    denms: DenmLog
    skipped: Counter[str]
    examples: dict[str, str]  # by reason, what was wrong with the first such frame
    unknown_ports: Counter[int]
    beacons: Counter[str]  # by address
    forged: int  # messages that count in `messages`, but are left out of `cams`, `iclcms` and `denms`
    lights: LightLog


def collect(
    capture: Capture,
    kinds: Kinds,
    selection: Selection,
    signatures: SignatureLog,
    show: Callable[[float], None],
) -> Traffic:
    collector = _Collector(kinds, signatures)
    for frames in _batches(capture):
        start = capture.start or 0.0
        collector.add(collector.within(frames, *selection.window(start)), start)
        show(capture.frames)
    return collector.finish(capture)


def _batches(capture: Capture) -> Iterator[list[Frame]]:
    frames: list[Frame] = []
    size = 0
    for frame in capture:
        frames.append(frame)
        size += len(frame.ethernet)
        if size > BATCH_BYTES or len(frames) == BATCH_FRAMES:
            yield frames
            frames, size = [], 0
    yield frames


class _Collector:
    def __init__(self, kinds: Kinds, signatures: SignatureLog) -> None:
        self._kinds, self._signatures = kinds, signatures
        self._messages, self._recorder = GrowingTable(fields.MESSAGE), GrowingTable(fields.RECORDER)
        self._typed = {port: GrowingTable(types) for port, (types, _) in fields.TYPED.items()}
        self._denms, self._objects, self._end = DenmLog(), ObjectLog(), 0.0
        self._lights, self._start = LightLog(), 0.0
        self._held: list[tuple[float, Denm]] = []  # until it is known which are forged
        self._skipped: Counter[str] = Counter()
        self._unknown_ports: Counter[int] = Counter()
        self._beacons: Counter[str] = Counter()
        self._examples: dict[str, str] = {}
        self._decode = lru_cache(maxsize=1024)(self._decode_one)  # maps and warnings are repeated

    def within(self, frames: list[Frame], since: float, until: float) -> list[Frame]:
        if since == -math.inf and until == math.inf:
            return frames
        kept = [frame for frame in frames if since <= frame.time <= until]
        if len(kept) < len(frames):
            self._skipped[FILTERED] += len(frames) - len(kept)
            self._signatures.learn(frames)
        return kept

    def add(self, frames: list[Frame], start: float) -> None:
        if not frames:
            return
        self._start = start
        headers = read_headers([frame.ethernet for frame in frames])
        batch = headers.columns | fields.of_frames(frames, start)
        batch["station"] = np.full(len(frames), NOBODY)
        self._end = max(self._end, float(batch["time"].max()))
        self._recorder.add(batch, np.flatnonzero(np.isfinite(batch["latitude"])))
        if is_typed(self._kinds, Port.ICLCM):
            ids = np.frombuffer(headers.data, np.uint8).take(batch["start"] + 1, mode="clip")
            batch["port"][(batch["port"] == Port.ICLCM) & (ids == self._kinds[EVCSN].message_id)] = EVCSN
        for port in np.unique(batch["port"]).tolist():
            rows = np.flatnonzero(batch["port"] == port)
            if port == NO_PORT:
                self._count_beacons(headers)
            elif port not in self._kinds:
                self._unknown_ports[port] += len(rows)
                headers.failures.update(
                    dict.fromkeys(rows.tolist(), (Reason.UNKNOWN_PORT, f"BTP port {port}"))
                )
            elif port in self._typed and is_typed(self._kinds, port):
                self._add_columns(port, rows, headers, batch)
            else:
                self._add_singly(port, rows, headers, batch)
        for row, (reason, detail) in sorted(headers.failures.items()):
            self._skipped[str(reason)] += 1
            self._examples.setdefault(str(reason), f"frame {frames[row].number}: {detail}")
            batch["port"][row] = NO_PORT
        rows = np.flatnonzero(batch["port"] != NO_PORT)
        batch["departures"] = header_departures(batch, headers.data, self._kinds)
        batch |= self._signatures.check(frames, headers.packets, rows, self._messages.size)
        self._messages.add(batch, rows)

    def _count_beacons(self, headers: Headers) -> None:
        for packet in headers.packets.values():
            if packet.port is None:
                self._skipped[BEACON] += 1
                address = packet.source.address.hex(":")
                if address in self._beacons or len(self._beacons) < MOST_ADDRESSES:
                    self._beacons[address] += 1

    def _add_columns(self, port: int, rows: Column, headers: Headers, batch: Table) -> None:
        types, names = fields.TYPED[port]
        starts, ends = batch["start"][rows], batch["end"][rows]
        decoded, failures = decode_columns(port, headers.data, starts, ends, list(names.values()))
        headers.failures.update(
            {int(rows[at]): (error.reason, error.detail) for at, error in failures.items()}
        )
        sound = np.delete(np.arange(len(rows)), list(failures))
        columns = {name: decoded[path] for name, path in names.items()}
        self._typed[port].add({name: batch[name][rows] for name in types.keys() - names} | columns, sound)
        batch["station"][rows[sound]] = columns["station"][sound]

    def _add_singly(self, port: int, rows: Column, headers: Headers, batch: Table) -> None:
        spans = (batch[name][rows].tolist() for name in ("start", "end", "time"))
        for row, start, end, time in zip(rows.tolist(), *spans, strict=True):
            station, outcome = self._decode(
                port, headers.data[start:end], self._start + time if port == Port.SPATEM else 0.0
            )
            batch["station"][row] = station
            if type(outcome) is Denm and self._signatures.has_roots:
                self._held.append((time, outcome))
            elif type(outcome) is Denm:
                self._denms.hear(time, outcome)
            elif type(outcome) is Cpm:
                self._objects.hear(time, outcome)
            elif isinstance(outcome, Mapem | Spatem):
                self._lights.hear(self._start, time, outcome)
            elif isinstance(outcome, tuple):
                headers.failures[row] = outcome

    def _decode_one(self, port: int, payload: bytes, now: float) -> tuple[int, _Outcome]:
        """The station, and its message or why the payload is none. Only a SPATEM needs `now`."""
        kind = self._kinds[port]
        try:
            if is_typed(self._kinds, port):
                message = decode_message(port, payload)
                return message.station_id, message if isinstance(message, Denm) else None
            if is_cpm(self._kinds, port, payload):
                return (cpm := decode_cpm(payload)).station_id, cpm
            of_lights = port in (Port.MAPEM, Port.SPATEM) and kind.message_id is not None
            if of_lights and (lights := read_lights(port, payload, now)):
                return lights.station_id, lights
            station = station_of(kind, payload, kind.read(payload)[0] if kind.read else None)
        except FrameError as error:
            return NOBODY, (error.reason, error.detail)
        return NOBODY if station is None else station, None

    def finish(self, capture: Capture) -> Traffic:
        messages = self._messages.finish()
        self._signatures.settle(messages)
        typed = {port: table.finish() for port, table in self._typed.items()}
        forged = self._leave_out_forged(messages, typed) if self._signatures.has_roots else 0
        tables = messages, typed[Port.CAM], typed[Port.ICLCM], self._recorder.finish(), self._objects.finish()
        counts = self._skipped + capture.skipped, self._examples, self._unknown_ports, self._beacons
        return Traffic(capture.start or 0.0, self._end, *tables, self._denms, *counts, forged, self._lights)

    def _leave_out_forged(self, messages: Table, typed: dict[int, Table]) -> int:
        """Gives their number. The messages of one port are in the order of that port's own table."""
        forged, count = self._signatures.forged(messages), 0
        for port in (port for port in (*typed, Port.DENM) if is_typed(self._kinds, port)):
            of_port = forged[messages["port"] == port]
            kept, count = np.flatnonzero(~of_port), count + int(of_port.sum())
            if port in typed:
                typed[port] = take(typed[port], kept)
            else:
                for row in kept.tolist():
                    self._denms.hear(*self._held[row])
        return count
