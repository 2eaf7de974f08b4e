import math
import random

import numpy as np
import pytest

from cooperative.its import FrameError, Iclcm, Port, decode_message, encode_message
from cooperative.its.messages.cam import ProtectedZone, Roadside, VehicleMotion, VehicleStatus
from cooperative.its.messages.codes import Lights
from cooperative.its.messages.columns import decode_columns
from cooperative.its.messages.common import Offset, PathPoint
from tests.its.support import cam

STATUS = VehicleStatus(lights=Lights.FOG, path=(PathPoint(offset=Offset(latitude=1e-5), elapsed=0.5),) * 2)
MOTIONS = (
    VehicleMotion(speed=3.0, yaw_rate=-0.1),
    Roadside(protected_zones=(ProtectedZone(expiry_time=2**41),)),
)
CAMS = [
    cam(version=v, high_frequency=m, low_frequency=s) for v in (1, 2) for m in MOTIONS for s in (None, STATUS)
]
CAM_FIELDS = "station_id position.latitude position.semi_major high_frequency.yaw_rate low_frequency.role"


@pytest.mark.parametrize(
    ("port", "messages", "fields"),
    [
        (Port.CAM, CAMS, CAM_FIELDS),
        (Port.CAM, CAMS[:1], CAM_FIELDS),
        (Port.ICLCM, [Iclcm(lane=2), Iclcm(end_of_scenario=True)], "forward_id lane mio_bearing"),
    ],
)
def test_columns_equal_the_typed_messages_also_when_damaged(port, messages, fields):
    chance, sound, payloads = random.Random(1), list(map(encode_message, messages)), []
    for _ in range(1500):
        payload = bytearray(chance.choice(sound))
        for at in chance.sample(range(1, len(payload)), chance.randrange(3)):
            payload[at] = chance.randrange(256)
        payloads.append(bytes(payload[: -1 if chance.random() < 0.05 else None]))
    ends = np.cumsum([len(payload) for payload in payloads])
    columns, failures = decode_columns(
        port, b"".join(payloads), np.append(0, ends[:-1]), ends, fields.split()
    )
    assert 20 < len(failures) < 1000
    for row, payload in enumerate(payloads):
        if row in failures:
            with pytest.raises(FrameError):
                decode_message(port, payload)
            continue
        for field, column in columns.items():
            value = decode_message(port, payload)
            for step in field.split("."):
                value = getattr(value, step, None)
            assert column[row] == pytest.approx(math.nan if value is None else value, 1e-12, nan_ok=True)
