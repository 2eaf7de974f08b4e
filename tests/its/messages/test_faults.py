"""The offsets are added up from the widths in the standards."""

import pytest

from cooperative.its import FrameError, Iclcm, Port, Reason, decode_message, encode_message
from cooperative.its.messages.cam import VehicleStatus
from cooperative.its.messages.codes import Lights
from cooperative.its.messages.common import Offset, PathPoint
from tests.its.support import cam, denm

LATITUDE_AT = 48 + 16 + 3 + 1 + 8  # header, time, the preambles of two sequences, station type
DIRECTION_AT = LATITUDE_AT + 31 + 32 + 36 + 24 + 2 + 7 + 19 + 21
PATH_AT = DIRECTION_AT + 2 + 13 + 6 + 16 + 14 + 3 + 20 + 1 + 4 + 8 + 6
WITH_PATH = cam(low_frequency=VehicleStatus(lights=Lights(0), path=(PathPoint(offset=Offset()),) * 3))


def with_ones(message, start, width):
    payload = encode_message(message)
    ones = (1 << width) - 1 << 8 * len(payload) - start - width
    return (int.from_bytes(payload) | ones).to_bytes(len(payload))


@pytest.mark.parametrize(
    ("port", "payload", "field", "bit", "problem"),
    [
        (Port.CAM, encode_message(cam())[:12], "referencePosition.latitude", LATITUDE_AT, "out of data"),
        (Port.CAM, with_ones(cam(), LATITUDE_AT, 31), "referencePosition.latitude", LATITUDE_AT, "outside"),
        (Port.CAM, with_ones(cam(), DIRECTION_AT, 2), "driveDirection", DIRECTION_AT, "but got 3"),
        (
            Port.CAM,
            with_ones(WITH_PATH, PATH_AT + 2 * 52 + 37, 15),
            "pathHistory[2].pathPosition.deltaAltitude",
            PATH_AT + 2 * 52 + 37,
            "outside",
        ),
        (Port.DENM, encode_message(denm())[:5], "DENM.header.stationID", 16, "out of data"),
        (Port.ICLCM, with_ones(Iclcm(), 79, 10), "vehicleResponseTimeConstant", 79, "1023 is outside"),
    ],
    ids=["cut", "range", "enumeration", "list", "denm", "iclcm"],
)
def test_a_failure_names_the_field_and_where_it_starts(port, payload, field, bit, problem):
    with pytest.raises(FrameError) as caught:
        decode_message(port, payload)
    assert caught.value.reason is Reason.BAD_MESSAGE
    assert f"{field} at bit {bit} (byte {bit // 8})" in caught.value.detail
    assert problem in caught.value.detail
