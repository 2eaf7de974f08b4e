import math

import numpy as np
import pytest

from cooperative.errors import InputError
from cooperative.files.kitti import label_lines, read_calibration, read_labels
from cooperative.smartdata import KittiLabel, ObjectClass

LINE = "Van 0.25 1 -1.50 10.00 20.50 30.00 40.00 2.00 1.80 5.00 -3.00 1.70 25.00 -1.55 0.875\n"


@pytest.fixture
def folder(shared_data):
    return shared_data / "lidar" / "kitti_object"


def test_real_labels_come_out_of_their_records_as_they_went_in(folder):
    labels = read_labels(folder / "000001.label.txt")
    assert (labels[0].type, labels[0].length, labels[0].x, labels[0].z) == (b"Truck", 12.34, 0.47, 69.44)
    records = [label.record() for label in labels]
    assert {record.unit for record in records} == {0x22000001}
    written = "".join(label_lines(map(KittiLabel.from_record, records)))
    assert written == (folder / "000001.label.txt").read_text()


def test_the_boxes_of_real_labels_hold_the_lidars_points(folder):
    to_lidar = read_calibration(folder / "000001.calib.txt")
    *boxes, nothing = (label.box(to_lidar) for label in read_labels(folder / "000001.label.txt")[:4])
    kinds = [ObjectClass.HEAVY_TRUCK, ObjectClass.PASSENGER_CAR, ObjectClass.CYCLIST]
    assert ([box.object_class for box in boxes], nothing) == (kinds, None)
    assert [round(math.cos(box.heading), 2) for box in boxes] == [1, -1, 1]  # the car is oncoming
    points = np.fromfile(folder / "000001.bin", "<f4").reshape(-1, 4)
    for box in boxes:
        plane = (points[:, 0] - box.x + 1j * (points[:, 1] - box.y)) * np.exp(1j * box.heading)
        inside = (abs(plane.real) < box.length / 2) & (abs(plane.imag) < box.width / 2)
        assert (inside & (abs(points[:, 2] - box.z) < box.height / 2 - 0.1)).sum() >= 5


@pytest.mark.parametrize(
    "text",
    [
        LINE,
        LINE.replace(" ", ","),
        LINE.replace(" ", ";").replace(".", ","),
        "# a\n\n" + LINE.replace(" ", "\t"),
    ],
)
def test_a_label_with_a_score_reads_the_same_with_any_separator(tmp_path, text):
    (tmp_path / "a").write_text(text, "utf-16")
    assert list(label_lines(read_labels(tmp_path / "a"))) == [LINE]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Car 1 2", "line 1: 3 fields"),
        (LINE + LINE.replace("25.00", "nan"), "line 2, z: .nan. is no usable number"),
        (LINE.replace(" 1 ", " 1.5 "), "whole number"),
    ],
)
def test_a_bad_label_is_named(tmp_path, text, message):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=message):
        read_labels(tmp_path / "a")
    with pytest.raises(InputError, match="no `R0_rect`"):
        read_calibration(tmp_path / "a")
