import csv
import json
from collections import Counter, defaultdict
from itertools import pairwise

import pytest
from scapy.utils import RawPcapReader

from cooperative.its import (
    Cam,
    Cause,
    Change,
    FrameError,
    Iclcm,
    Port,
    Reason,
    decode_message,
    encode_message,
    read_frame,
)
from tests.its import reference
from tests.its.support import station

FIELDS = {
    "mergeRequest": "merge_request",
    "mergeSafeToMerge": "safe_to_merge",
    "mergeFlag": "merging",
    "mergeFlagTail": "tail",
    "mergeFlagHead": "head",
    "forwardID": "forward_id",
    "backwardID": "backward_id",
}


@pytest.fixture(scope="module")
def expected(shared_data):
    return json.loads((shared_data / "captures/expected.json").read_text())


@pytest.fixture(scope="module")
def vectors(shared_data):
    with (shared_data / "captures/bare_pdus_uper.tsv").open() as file:
        return [(row["kind"], bytes.fromhex(row["hex"])) for row in csv.DictReader(file, delimiter="\t")]


@pytest.fixture(scope="module")
def merge(shared_data):
    with RawPcapReader(str(shared_data / "captures/gcdc_stack_merge.pcap")) as reader:
        return [(meta.sec + meta.usec / 1e6, frame, read_frame(frame).message) for frame, meta in reader]


def test_the_gcdc_stacks_iclcm_vectors_encode_back_to_the_same_bytes(vectors):
    payloads = [payload for kind, payload in vectors if kind.startswith("iclcm")]
    assert len(payloads) == 8
    assert [encode_message(decode_message(Port.ICLCM, payload)) for payload in payloads] == payloads


def test_other_stacks_cams_and_denms_encode_back_to_what_pycrate_read(vectors):
    sound = [
        (kind, payload)
        for kind, payload in vectors
        if kind.startswith(("cam", "denm")) and "negative" not in kind
    ]
    assert len(sound) == 16
    for kind, payload in sound:
        port = Port[kind.split("_")[0].upper()]
        message = decode_message(port, payload)
        if kind != "denm_v2":  # it has a bearing of 360° and a path time past 655 s, which we never send
            assert reference.decode(port, encode_message(message)) == reference.decode(port, payload)
        theirs = reference.decode(port, payload)
        position = (
            theirs["cam"]["camParameters"]["basicContainer"]["referencePosition"]
            if port == Port.CAM
            else theirs["denm"]["management"]["eventPosition"]
        )
        assert message.position.latitude == (
            None if position["latitude"] == 900000001 else position["latitude"] / 1e7
        )


def test_the_undecodable_vector_is_a_bad_message(vectors):
    (payload,) = [payload for kind, payload in vectors if "negative" in kind]
    with pytest.raises(FrameError) as raised:
        decode_message(Port.CAM, payload)
    assert raised.value.reason is Reason.BAD_MESSAGE


def test_the_gcdc_merge_has_the_expected_messages_and_stations(merge, expected):
    wanted = expected["gcdc_stack_merge.pcap"]
    assert len(merge) == wanted["frames"]
    assert Counter(type(message).__name__.lower() for _, _, message in merge) == wanted["messages"]
    times = defaultdict(list)
    for time, _, message in merge:
        if isinstance(message, Cam):
            times[str(message.station_id)].append(time)
    assert times.keys() == wanted["stations"].keys()
    for station_id, heard in times.items():
        assert len(heard) == wanted["stations"][station_id]["cams"]
        longest = max(after - before for before, after in pairwise(heard))
        assert longest * 1000 == pytest.approx(wanted["stations"][station_id]["max_update_delay_ms"], abs=1)


def test_the_gcdc_merges_handshake_comes_in_the_expected_order(merge, expected):
    first_seen = {}
    for time, _, message in merge:
        if isinstance(message, Iclcm):
            for field, name in FIELDS.items():
                if value := getattr(message, name):
                    first_seen.setdefault((message.station_id, field, value), time - merge[0][0])
    wanted = {
        (row["station"], row["field"], row["value"]): row["t"]
        for row in expected["gcdc_stack_merge.pcap"]["first_seen"]
    }
    assert first_seen == pytest.approx(wanted, abs=0.011)


def test_a_station_that_listens_to_the_gcdc_merge_hears_it_all(merge):
    listener = station(999)
    heard = [(time, listener.receive(time, [frame], None)) for time, frame, _ in merge]
    ages = [time - awareness.generated_at for time, received in heard for awareness in received.awareness]
    assert len(ages) == 2817
    assert -0.002 < min(ages) <= max(ages) < 0.2
    assert sum(len(received.iclcms) for _, received in heard) == 2812
    notices = [notice for _, received in heard for notice in received.events]
    assert notices[0].change is Change.NEW
    assert {(n.hazard.cause, n.hazard.closed_lanes, n.hazard.station_id) for n in notices} == {
        (Cause.ROADWORKS, (2,), 100)
    }
    assert not listener.skipped


@pytest.mark.parametrize(
    "name",
    [
        "lab2019_cam_unsecured_eth.pcapng",
        "field2016_beacons_only_eth.pcap",
        "field2016_denm_eth.pcap",
        "tcpdump2025_gn1_eth.pcap",
    ],
)
def test_unsecured_field_captures_give_their_expected_counts(shared_data, expected, name):
    with RawPcapReader(str(shared_data / "captures" / name)) as reader:
        readings = [read_frame(frame) for frame, _ in reader]
    assert (
        Counter(type(r.message).__name__.lower() for r in readings if r.message) == expected[name]["messages"]
    )
    assert {r.failure for r in readings} <= {None, Reason.UNKNOWN_PORT}


def test_a_station_hears_a_production_cars_signed_cams(shared_data):
    with RawPcapReader(str(shared_data / "captures/car2024_cam_signed_eth.pcapng")) as reader:
        frames = [frame for frame, _ in reader]
    listener = station(999)
    assert len(listener.receive(1.7e9, frames, None).awareness) == 9
    assert not listener.skipped
