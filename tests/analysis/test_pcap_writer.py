import subprocess

import pytest

from cooperative.analysis.pcap_writer import PcapWriter
from cooperative.errors import InputError

FRAME = bytes.fromhex("ffffffffffff 020000000001 88b5") + b"payload"


def test_tshark_reads_the_frames_and_times_while_the_file_is_still_open(tmp_path, tshark):
    with PcapWriter(tmp_path / "air.pcap") as writer:
        writer.write(1464000000.04, FRAME)
        writer.write(1464000000.9999999, FRAME + b"!")
        writer.flush()
        fields = ["-e", "frame.time_epoch", "-e", "frame.len", "-e", "eth.src"]
        output = subprocess.check_output(
            [tshark, "-r", tmp_path / "air.pcap", "-T", "fields", *fields], text=True
        )
    assert [line.split() for line in output.splitlines()] == [
        ["1464000000.040000000", "21", "02:00:00:00:00:01"],
        ["1464000001.000000000", "22", "02:00:00:00:00:01"],
    ]


def test_a_path_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(InputError, match=r"air\.pcap: cannot write"):
        PcapWriter(tmp_path / "missing" / "air.pcap")
