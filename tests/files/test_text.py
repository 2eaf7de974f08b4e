import os

import pytest

from cooperative.errors import InputError
from cooperative.files.text import read_text

TEXT = 'name = "Müller"\nspeed = 12\n'


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end_reads_the_same(tmp_path, encoding, line_end):
    (tmp_path / "file").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "file", 1000) == TEXT


def test_a_pipe_is_read():
    reading, writing = os.pipe()
    os.write(writing, TEXT.encode())
    os.close(writing)
    assert read_text(f"/dev/fd/{reading}", 1000) == TEXT
    os.close(reading)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"PK\x03\x04sheet", "workbook"),
        (b"x" * 101, "limit of 100 bytes"),
        ("ab".encode("utf-16")[:-1], "broken UTF-16"),
    ],
)
def test_what_is_not_usable_text_is_refused_by_name(tmp_path, content, complaint):
    (tmp_path / "odd.csv").write_bytes(content)
    with pytest.raises(InputError, match=f"odd.csv.*{complaint}"):
        read_text(tmp_path / "odd.csv", 100)


def test_a_missing_file_and_a_folder_are_told_apart(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "missing", 100)
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path, 100)


def test_a_stray_byte_does_not_garble_the_rest_of_a_utf8_file(tmp_path):
    (tmp_path / "car.toml").write_bytes("Citroën, ".encode() + "17°".encode("cp1252"))
    assert read_text(tmp_path / "car.toml", 100) == "Citroën, 17°"
