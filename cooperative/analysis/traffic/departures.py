"""Where a station departs from the standards. None of these keeps a message from being read."""

import numpy as np

from cooperative.analysis.capture.kinds import Kinds
from cooperative.analysis.traffic.plane import steps
from cooperative.analysis.traffic.table import Column, Table
from cooperative.its import Port, StationType
from cooperative.its.network.packet import PacketType, Transport

_IN_HEADERS = {
    "btp_a": "sent over BTP-A, not BTP-B",
    "cam_not_single_hop": "CAM not sent as a single-hop broadcast",
    "denm_not_geobroadcast": "DENM not sent as a GeoBroadcast",
    "wrong_message_id": "messageID does not fit the BTP port",
    "wrong_hop_limit": "more hops left than the limit, or a single hop with a limit other than 1",
    "no_network_position": "latitude and longitude 0 in the GeoNetworking header",
}
DEPARTURES = _IN_HEADERS | {
    "clock_off": "clock over 1 s from the recorder's (either may be wrong)",
    "clocks_disagree": "generationDeltaTime over 2 s from the GeoNetworking timestamp",
    "generation_time_erratic": "generationDeltaTime does not advance with the time",
    "cam_rate_high": "CAMs faster than 10 Hz, outside a GCDC heat",
    "cam_rate_low": "CAMs mostly over 1 s apart",
    "no_position": "CAM without a position",
    "no_low_frequency": "never a low-frequency container",
    "position_jump": "position moves over 10 m more than 100 m/s allows",
    "heading_off": "heading over 45° from the way that the position moves",
}
_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 0.09, 1.1  # s: the standard's 0.1 and 1, with room for jitter
_ENOUGH_CAMS = 20
_FASTEST, _JUMP = 100.0, 10.0  # m/s, m
_UNDER_WAY = 3.0  # m/s
_LEAST_MOVE = 3.0  # m between two positions, for their direction to mean something


def header_departures(batch: Table, data: bytes, kinds: Kinds) -> Column:
    """A bit for each of `_IN_HEADERS`."""
    port, kind, limit = batch["port"], batch["type"], batch["hop_limit"]
    expected = np.full(len(port), -1)
    for number, message in kinds.items():
        if message.message_id is not None:
            expected[port == number] = message.message_id
    standard, recorded = expected >= 0, ~batch["bare"]
    found = (
        standard & (batch["transport"] == Transport.BTP_A),
        standard & (port == Port.CAM) & (kind != PacketType.SINGLE_HOP),
        standard & recorded & (port == Port.DENM) & (kind != PacketType.GEO_BROADCAST),
        standard & (np.frombuffer(data, np.uint8).take(batch["start"] + 1, mode="clip") != expected),
        (batch["remaining_hops"] > limit) | ((kind == PacketType.SINGLE_HOP) & (limit != 1)),
        recorded & (batch["place"] == 0),
    )
    return np.packbits(found, axis=0, bitorder="little").reshape(-1)


def count_header_departures(bits: Column) -> dict[str, int]:
    return {name: int(np.count_nonzero(bits & 1 << bit)) for bit, name in enumerate(_IN_HEADERS)}


def cam_departures(cams: Table, interval: float | None, in_heat: bool) -> dict[str, int]:
    """`interval` is the median time between the station's CAMs."""
    count = len(cams["time"])
    found = {"no_position": int(np.isnan(cams["latitude"] + cams["longitude"]).sum())}
    if interval is not None and count >= _ENOUGH_CAMS:
        is_vehicle = cams["station_type"][0] != StationType.ROADSIDE_UNIT
        found["cam_rate_high"] = count * (interval < _SHORTEST_INTERVAL and not in_heat)
        found["cam_rate_low"] = count * (interval > _LONGEST_INTERVAL)
        found["no_low_frequency"] = count * bool(is_vehicle and np.isnan(cams["role"]).all())
    latitude, longitude, times = cams["latitude"], cams["longitude"], cams["time"]
    east, north = steps(latitude, longitude, np.arange(1, count + 1).clip(max=count - 1))
    found["position_jump"] = int(
        (np.hypot(east, north) > _JUMP + _FASTEST * np.diff(times, append=times[-1])).sum()
    )
    later = np.minimum(np.searchsorted(times, times + 0.9), count - 1)
    east, north = steps(latitude, longitude, later)
    moved, bearing = np.hypot(east, north), cams["bearing"]
    judged = (cams["speed"] > _UNDER_WAY) & ~cams["reversing"] & (moved > _LEAST_MOVE)
    judged &= times[later] - times < 2
    found["heading_off"] = int(
        (judged & (east * np.sin(bearing) + north * np.cos(bearing) < moved * 0.5**0.5)).sum()
    )
    return found
