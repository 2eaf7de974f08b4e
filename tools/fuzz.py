"""Fuzzes the project's own parsers with atheris (`pip install atheris`; it is no dependency of the package).

    python tools/fuzz.py capture --seeds CAPTURE...

Runs one target for ten minutes. An exception, an input that takes over 10 s, or more than 1 GB of memory
ends the run with a failure, and the input is saved in the current folder; `--again FILE` runs it once more.
"""

import argparse
import io
import struct
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["cooperative"]):
    from cooperative.analysis.capture import Capture, containers
    from cooperative.analysis.capture.decoding import Decoder
    from cooperative.analysis.capture.kinds import kinds_by_port
    from cooperative.errors import InputError

# atheris never frees the result of a comparison that it traces, and in these modules that is a whole array.
# They run all the same, but their branches do not steer the search.
from cooperative.analysis.report.capture_page import capture_report
from cooperative.analysis.report.page import to_json
from cooperative.analysis.traffic import analyze_capture
from cooperative.analysis.traffic.exports import cams_csv, tracks_geojson

LONGEST_INPUT = 4096  # bytes
SEEDS_A_FILE = 25
_PCAP_HEADER = struct.Struct("<IHHiIII")
_KINDS = kinds_by_port()


def capture(data: bytes) -> None:
    """Compression, pcap and pcapng, every link layer and the vendors' headers."""
    frames = Capture([io.BytesIO(data)])
    with suppress(InputError):
        assert sum(1 for _ in frames) + frames.skipped.total() == frames.frames


def frame(data: bytes) -> None:
    """GeoNetworking, BTP, both security envelopes, certificates, signatures and the messages."""
    to_json(Decoder(_KINDS).hex_line(data))


def analysis(data: bytes) -> None:
    """The readers of whole batches of headers and messages, and all that is made of their values."""
    with suppress(InputError):
        result = analyze_capture(Capture([io.BytesIO(data)]))
        summary = result.summary
        assert sum(summary.messages.values()) + sum(summary.skipped.values()) == summary.frames
        for text in (to_json(summary), *cams_csv(result), *tracks_geojson(result), capture_report(result)):
            text.encode()


def file_seeds(path: Path) -> Iterator[bytes]:
    """The start of the file, and a few records of it in files of their own."""
    content = path.read_bytes()
    yield content[:LONGEST_INPUT]
    stream = io.BytesIO(content)
    records = list(containers.records(stream.read(4), stream.read))
    for start in range(0, len(records), len(records) // SEEDS_A_FILE + 1):
        seed = _PCAP_HEADER.pack(0xA1B2C3D4, 2, 4, 0, 0, 1 << 18, records[start][1])
        for time, _, data, _ in records[start : start + 12]:
            seed += struct.pack("<4I", int(time), int(time % 1 * 1e6), len(data), len(data)) + data
        yield seed


def frame_seeds(path: Path) -> Iterator[bytes]:
    """Frames of different lengths."""
    frames = {len(frame.ethernet): frame.ethernet for frame in Capture([str(path)])}
    yield from list(frames.values())[:SEEDS_A_FILE]


TARGETS: dict[str, tuple[Callable[[bytes], None], Callable[[Path], Iterator[bytes]]]] = {
    "capture": (capture, file_seeds),
    "frame": (frame, frame_seeds),
    "analysis": (analysis, file_seeds),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seeds", nargs="*", type=Path, default=[], metavar="CAPTURE")
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--again", type=Path, metavar="FILE")
    options = parser.parse_args()
    target, seeds = TARGETS[options.target]
    if options.again:
        target(options.again.read_bytes())
        return
    corpus = Path(tempfile.mkdtemp(prefix=f"fuzz-{options.target}-"))
    for number, seed in enumerate(seed for path in options.seeds for seed in seeds(path)):
        (corpus / str(number)).write_bytes(seed[:LONGEST_INPUT])
        target(seed)  # what loads on first use must not count as a hang
    limits = ["-timeout=10", "-rss_limit_mb=1024", f"-max_len={LONGEST_INPUT}", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], str(corpus), f"-max_total_time={options.seconds}", *limits], target)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
