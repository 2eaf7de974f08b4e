"""The readers of whole batches, held to the stack's own reading of one frame."""

import math
from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cooperative.analysis.report.capture_page import capture_report
from cooperative.analysis.traffic import collect
from cooperative.analysis.traffic.digits import csv_rows
from cooperative.analysis.traffic.exports import cams_csv, tracks_geojson
from cooperative.its import Cam, Iclcm, Profile, read_frame
from tests.analysis.traffic.scripted import analyse, merge
from tests.its.support import NOW, denm, frame_of, state, station


def sound_frames():
    senders = [station(number, profile) for number, profile in enumerate(Profile, 1)]
    for step in range(20):
        own = state(5.0 * step, speed=25.0, length=4.0)
        frames = [
            frame for sender in senders for frame in sender.transmit(NOW + step / 5, own, Iclcm(lane=2))
        ]
        if step > 16:
            yield from frames
    yield frame_of(denm())


SOUND = tuple(sound_frames())


@st.composite
def damaged(draw):
    frame = bytearray(draw(st.sampled_from(SOUND)))
    for bit in draw(st.lists(st.integers(8 * 14, 8 * len(frame) - 1), max_size=3)):
        frame[bit // 8] ^= 1 << bit % 8
    return bytes(frame[: draw(st.none() | st.none() | st.integers(14, len(frame)))])


@given(st.lists(damaged(), min_size=5, max_size=25))
def test_damaged_frames_read_as_they_do_one_by_one(frames):
    analysis = analyse([(NOW + number / 10, frame) for number, frame in enumerate(frames)])
    readings, summary = [read_frame(frame) for frame in frames], analysis.summary
    typed = Counter(type(reading.message).__name__.lower() for reading in readings if reading.message)
    assert {
        name: count for name, count in summary.messages.items() if name in ("cam", "denm", "iclcm")
    } == typed
    assert sum(summary.messages.values()) + sum(summary.skipped.values()) == len(frames)
    cams = [reading.message for reading in readings if isinstance(reading.message, Cam)]
    assert analysis.cams["station"].tolist() == [cam.station_id for cam in cams]
    longitudes = [None if math.isnan(value) else value for value in analysis.cams["longitude"]]
    assert longitudes == [cam.position.longitude for cam in cams]
    assert "".join(cams_csv(analysis)).count("\n") == len(cams) + 1
    assert "".join(tracks_geojson(analysis)).count('"station","id"') == len(analysis.tracks)
    assert capture_report(analysis).endswith("</html>\n")


def test_the_size_of_a_batch_changes_nothing(monkeypatch):
    records = merge(seconds=4)
    whole = analyse(records).summary
    monkeypatch.setattr(collect, "BATCH_FRAMES", 60)
    assert analyse(records).summary == whole


@given(
    st.lists(st.integers(-(10**15), 10**15) | st.integers(-300, 300) | st.just(math.nan)), st.integers(0, 7)
)
def test_numbers_are_printed_as_python_prints_them(steps, decimals):
    values = np.array(steps, float) / 10**decimals
    cells = ["" if math.isnan(value) else f"{value:.{decimals}f}" for value in values]
    assert csv_rows([(values, decimals)] * 2) == "".join(f"{cell},{cell}\n" for cell in cells)
