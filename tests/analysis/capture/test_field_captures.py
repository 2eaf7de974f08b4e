"""The public captures, against their recorded counts and against tshark."""

import csv
import json
import subprocess
from functools import cache

import pytest

from cooperative.analysis.capture import read_capture
from cooperative.analysis.capture.decoding import Decoder
from cooperative.analysis.capture.kinds import kinds_by_port
from cooperative.analysis.capture.selection import Selection
from cooperative.analysis.traffic import analyze_capture
from cooperative.analysis.traffic.exports import cams_csv
from cooperative.analysis.traffic.summary import DenmEvent, FieldChange
from tests.analysis.capture.files import pcap

# The recorded counts are tshark's. It goes by messageID rather than by port, and knows no VAM.
BY_PORT = {
    "cz2018_commsignia_udp7943.pcap": {"cam": 2881, "denm": 375, "ivim": 638},
    "tcpdump2025_gn1_eth.pcap": {"cam": 13, "vam": 13},
}
analysed = cache(lambda path: analyze_capture(read_capture(path)))


@pytest.fixture(scope="module")
def captures(shared_data):
    return shared_data / "captures"


@pytest.fixture(scope="module")
def expected(captures):
    return json.loads((captures / "expected.json").read_text())


def test_every_capture_gives_its_counts_and_accounts_for_every_frame(captures, expected):
    assert len(expected) == len(list(captures.glob("*.pcap*")))
    for name, wanted in expected.items():
        summary = analysed(captures / name).summary
        assert (summary.frames, summary.messages) == (
            wanted["frames"],
            BY_PORT.get(name, wanted["messages"]),
        ), name
        assert sum(summary.messages.values()) + sum(summary.skipped.values()) == summary.frames, name


def test_positions_speeds_and_causes_agree_with_tshark(captures, expected, tshark, tmp_path):
    """One run for all files, on the frames without the vendors' headers, which tshark cannot read."""
    frames = [frame for name in expected for frame in read_capture(captures / name)]
    frames = [frame for frame in frames if frame.ethernet[15] == 0]  # not the pre-standard ones
    (tmp_path / "all.pcap").write_bytes(pcap((frame.time, frame.ethernet) for frame in frames))
    names = ("latitude", "longitude", "speedValue", "causeCode", "subCauseCode")
    fields = [f"-e{prefix}.{name}" for name in names for prefix in ("its", "itsv1")]
    command = [
        tshark,
        "-n",
        "-r",
        tmp_path / "all.pcap",
        "-Tfields",
        "-Eoccurrence=f",
        "-eits.messageID",
        *fields,
    ]
    rows = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    theirs = {}
    for number, (kind, *cells) in enumerate((row.split("\t") for row in rows), 1):
        values = [
            int(new or old) if new or old else None for new, old in zip(cells[::2], cells[1::2], strict=True)
        ]
        theirs[number] = (
            kind,
            [None if value in (900000001, 1800000001, 16383) else value for value in values],
        )

    def wire(value, steps):
        return None if value in (None, "") else round(float(value) * steps)

    capture = read_capture(tmp_path / "all.pcap")
    cams = list(csv.DictReader("".join(cams_csv(analyze_capture(capture, verify=False))).splitlines()))
    assert len(cams) == sum(
        BY_PORT.get(name, want["messages"]).get("cam", 0) for name, want in expected.items()
    )
    for cam in cams:
        ours = [wire(cam["latitude"], 1e7), wire(cam["longitude"], 1e7), wire(cam["speed_mps"], 100)]
        assert ours == theirs[int(cam["frame"])][1][:3], cam
    denms = [
        line for line in Decoder(kinds_by_port()).lines(capture, Selection()) if line.get("type") == "denm"
    ]
    readable = [
        (line["message"], theirs[line["frame"]][1]) for line in denms if theirs[line["frame"]][0] == "1"
    ]
    assert len(readable) == sum(wanted["messages"].get("denm", 0) for wanted in expected.values())
    for denm, values in readable:
        place = [wire(denm.position.latitude, 1e7), wire(denm.position.longitude, 1e7)]
        cause = (
            [denm.situation.event.cause, denm.situation.event.sub_cause] if denm.situation else [None, None]
        )
        assert [*place, wire(denm.location and denm.location.speed, 100), *cause] == values


def test_the_2013_capture_is_named_as_pre_standard(captures):
    summary = analysed(captures / "tcpdump2013_pre_standard_gn_eth.pcap").summary
    assert summary.skipped["pre_standard"] == 95
    assert "pre-standard GeoNetworking layout of 2013" in summary.warnings[0]


def test_the_gcdc_merge_has_its_stations_and_its_handshake(captures, expected):
    summary, wanted = analysed(captures / "gcdc_stack_merge.pcap").summary, expected["gcdc_stack_merge.pcap"]
    for station in summary.stations:
        found = {"cams": station.cams, "max_update_delay_ms": station.max_update_delay_ms}
        assert found == pytest.approx(wanted["stations"][str(station.id)], abs=1)
        assert station.cams + station.lost == 600  # each sent 25 a second for 24 s
    changes = {(c.station, c.field, c.value): c.t for c in summary.events[::-1] if isinstance(c, FieldChange)}
    for row in wanted["first_seen"]:
        assert changes[row["station"], row["field"], row["value"]] == pytest.approx(row["t"], abs=0.011)
    assert (summary.merge.outcome, summary.merge.merged, summary.heat.passed) == (
        "completed",
        [130, 170],
        True,
    )
    (roadworks,) = [event for event in summary.events if isinstance(event, DenmEvent)]
    assert (roadworks.name, roadworks.frames, roadworks.action_ids) == ("roadworks", 22, 22)


def test_known_quirks_show_as_departures_clocks_and_signatures(captures):
    def departures(name, kind):
        return sum(station.departures.get(kind, 0) for station in analysed(captures / name).summary.stations)

    assert departures("cz2018_commsignia_udp7943.pcap", "wrong_message_id") == 632
    assert departures("nl2015_cohda_mk5_rx_userdlt.pcap", "btp_a") == 7474
    assert departures("lab2019_denm_signed_a_eth.pcapng", "denm_not_geobroadcast") == 36
    summary = analysed(captures / "car2024_cam_signed_eth.pcapng").summary
    # 14 s behind UTC, which is 5 leap seconds behind ITS time.
    assert summary.stations[0].clock_offset_s == pytest.approx(-19, abs=0.5)
    assert summary.signatures == {"valid": 9}
    assert "No trust chain" in summary.notes[0]
    assert analysed(captures / "cz2019_mixed_radiotap_mon4.pcap").summary.skipped["bad_fcs"] == 69
