import csv
import io
import json
import subprocess

import numpy as np
import pyproj
import pytest
from PIL import Image

from cooperative.files.series import read_series
from cooperative.smartdata import BoundingBox, motion_vectors, points_of
from tests.cli.command import SHORT, coop, refusal


@pytest.fixture(scope="module")
def heat(tmp_path_factory):
    folder = tmp_path_factory.mktemp("heat")
    assert coop("run", *SHORT, "--conditions", "ideal", "--out", folder).status == 0
    return folder


def exported(folder, *arguments):
    assert coop("export", *arguments, "--out", folder / "out.jsonl").status == 0
    return list(read_series(folder / "out.jsonl"))


def test_a_capture_gives_vectors_where_the_cars_truly_were(heat, tmp_path):
    vectors = [motion_vectors(record)[0] for record in exported(tmp_path, heat / "air.pcap")]
    with (heat / "truth.csv").open() as file:
        truth = list(csv.DictReader(file))
    to_grid = pyproj.Transformer.from_crs(4326, 32631).transform
    assert len(vectors) >= 48
    for vector in vectors:
        rows = [row for row in truth if int(row["id"]) == vector.origin]
        t, x, y, speed = ([float(row[key]) for row in rows] for key in ("t", "x", "y", "speed"))
        true = [np.interp(vector.time - vectors[0].time, t, column) for column in (x, y, speed)]
        assert (*to_grid(*vector.place[:2]), vector.speed) == pytest.approx(true, abs=0.1)


def test_a_series_exports_to_the_same_bytes_and_is_filtered_like_its_capture(heat, tmp_path):
    first, second = tmp_path / "a.jsonl", tmp_path / "b.jsonl"
    ran = coop("export", heat / "air.pcap", "--out", first)
    assert "records in" in ran.out and "not CAMs" in ran.err
    coop("export", first, "--out", second)
    assert first.read_bytes() == second.read_bytes()
    assert {json.loads(line)["format"] for line in first.read_text().splitlines()} == {1}
    options = "--station", 102, "--from", 0.1, "--to", 0.5, "--unit", "global-vector/passenger-car"
    chosen = exported(tmp_path, first, *options)
    assert [record.origin for record in chosen] == [102] * 10
    assert chosen == exported(tmp_path, heat / "air.pcap", *options)
    assert "nothing to export" in coop("export", first, "--unit", "png", "--out", second).err


def test_a_signed_cams_origin_is_the_certificate_digest_that_wireshark_shows(shared_data, tshark, tmp_path):
    capture = shared_data / "captures" / "car2024_cam_signed_eth.pcapng"
    command = [tshark, "-n", "-r", capture, "-T", "fields", "-e", "ieee1609dot2.digest"]
    digests = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert {record.origin for record in exported(tmp_path, capture)} == {int(d, 16) for d in digests}


def test_kitti_labels_go_in_and_come_out_and_a_scan_and_an_image_are_kept_whole(shared_data, tmp_path):
    kitti, picture = shared_data / "lidar" / "kitti_object", io.BytesIO()
    Image.new("RGB", (4, 3)).save(picture, "PNG")
    (tmp_path / "camera").write_bytes(picture.getvalue())
    files = kitti / "000001.label.txt", kitti / "000001.bin", tmp_path / "camera"
    *labels, cloud, png = exported(tmp_path, *files, "--calibration", kitti / "000001.calib.txt")
    assert len(labels) == 7 + 3 and BoundingBox.from_record(labels[1]).x == pytest.approx(69.7, abs=0.1)
    assert (points_of(cloud).tobytes(), png.value) == (files[1].read_bytes(), picture.getvalue())
    assert coop("export", tmp_path / "out.jsonl", "--format", "kitti").out == files[0].read_text()


def test_bad_input_is_refused_and_leaves_the_earlier_output(heat, tmp_path):
    capture, out, broken = heat / "air.pcap", tmp_path / "out.jsonl", tmp_path / "broken.jsonl"
    before = exported(tmp_path, capture)
    broken.write_bytes(out.read_bytes()[:-20])
    assert f"line {len(before)}" in refusal("export", broken, "--out", out)
    assert "one of the files to read" in refusal("export", out, "--out", out)
    assert list(read_series(out)) == before
    assert "no ordinary file" in refusal("export", capture, "--out", tmp_path)
    assert "no file to export" in refusal("export", heat / "report.html")
    assert "cannot read it" in refusal("export", tmp_path / "gone")
    assert "`km/h` is no unit" in refusal("export", capture, "--unit", "km/h")
    assert "names no device" in refusal("export", capture, "--unit", "rad@x")
    assert "places KITTI labels" in refusal("export", capture, "--calibration", broken)
