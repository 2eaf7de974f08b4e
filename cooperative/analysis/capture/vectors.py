"""The CAMs of a capture as SmartData."""

from collections import Counter
from collections.abc import Iterator

from cooperative.analysis.capture.reader import Capture
from cooperative.analysis.capture.selection import Selection
from cooperative.its import Cam, Port, read_frame
from cooperative.its.security.signatures import Claim, Verifier
from cooperative.smartdata import SmartData, from_cam


def capture_records(capture: Capture, selection: Selection, left_out: Counter[str]) -> Iterator[SmartData]:
    """A global motion vector for each CAM. Frames that give none are counted in `left_out`."""
    verifier = Verifier()
    for frame in capture:
        since, until = selection.window(capture.start or 0.0)
        if not since <= frame.time <= until:
            continue
        reading = read_frame(frame.ethernet)
        packet, cam = reading.packet, reading.message
        if packet is None or not isinstance(cam, Cam):
            left_out["unreadable" if packet is None or packet.port == Port.CAM else "not CAMs"] += 1
        elif not selection.stations or cam.station_id in selection.stations:
            claim = verifier.claim(packet.envelope)
            signer = int.from_bytes(claim.signer) if isinstance(claim, Claim) else None
            if (vector := from_cam(cam, frame.time, signer)) is None:
                left_out["without a position"] += 1
            else:
                yield vector.record()
