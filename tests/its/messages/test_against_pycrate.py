import random

import pytest

from cooperative.its import Port, decode_message, encode_message
from cooperative.its.messages import codes
from cooperative.its.messages.codec import decode_wire
from cooperative.its.schemas import schema
from tests.its import reference

MESSAGES = 250
# An optional field that says "unavailable" means the same as none, and a typed message sends none.
SAYS_NOTHING = {
    "performanceClass": 0,
    "numberOfOccupants": 127,
    "vehicleIdentification": {},
    "steeringWheelAngle": {"steeringWheelAngleValue": 512, "steeringWheelAngleConfidence": 127},
    "lateralAcceleration": {"lateralAccelerationValue": 161, "lateralAccelerationConfidence": 102},
    "verticalAcceleration": {"verticalAccelerationValue": 161, "verticalAccelerationConfidence": 102},
    "eventSpeed": {"speedValue": 16383, "speedConfidence": 127},
    "eventPositionHeading": {"headingValue": 3601, "headingConfidence": 127},
}


def meaning(value, name=None):
    if isinstance(value, dict):
        return {key: meaning(field, key) for key, field in value.items() if SAYS_NOTHING.get(key) != field}
    if isinstance(value, list | tuple):
        return type(value)(meaning(item) for item in value)
    return 0 if name in ("headingValue", "semiMajorOrientation") and value == 3600 else value


@pytest.fixture(scope="module", params=reference.TYPES, ids=lambda key: f"{key[0].name}-{key[1]}")
def sample(request):
    port, version = request.param
    rng = random.Random(port + version)
    values = [reference.random_message(port, version, rng) for _ in range(MESSAGES)]
    return port, version, [(value, reference.encode(port, value)) for value in values]


def test_the_random_messages_reach_every_field(sample):
    port, version, pairs = sample
    reached = set().union(*(reference.paths_of_value(value) for value, _ in pairs))
    assert reached == reference.paths_of_type(reference.TYPES[port, version])


def test_our_schemas_decode_and_encode_as_pycrate_does(sample):
    port, version, pairs = sample
    for value, payload in pairs:
        wire = reference.as_asn1tools(reference.TYPES[port, version], value)
        assert decode_wire(port, payload) == wire
        assert schema(port.name, version).encode(wire) == payload


def test_pycrate_finds_every_value_again_in_what_a_typed_message_encodes(sample):
    port, _, pairs = sample
    for value, payload in pairs:
        ours = encode_message(decode_message(port, payload))
        assert meaning(reference.decode(port, ours)) == meaning(value)


def find(kind, name):
    if kind.TYPE == "SEQUENCE OF":
        return find(kind._cont, name)
    if kind.TYPE in ("SEQUENCE", "CHOICE"):
        for key, field in kind._cont.items():
            if (found := field if key == name else find(field, name)) is not None:
                return found
    return None


@pytest.mark.parametrize(
    ("names", "port", "field"),
    [
        (codes.Controls, Port.CAM, "accelerationControl"),
        (codes.Lights, Port.CAM, "exteriorLights"),
        (codes.Warnings, Port.CAM, "lightBarSirenInUse"),
        (codes.Oversize, Port.CAM, "specialTransportType"),
        (codes.Priority, Port.CAM, "emergencyPriority"),
        (codes.VehicleRole, Port.CAM, "vehicleRole"),
        (codes.GoodsClass, Port.CAM, "dangerousGoodsBasic"),
        (codes.PassingRule, Port.CAM, "trafficRule"),
        (codes.Shoulder, Port.CAM, "outerhardShoulderStatus"),
        (codes.EnergyStorage, Port.DENM, "energyStorageType"),
        (codes.Termination, Port.DENM, "termination"),
        (codes.TrafficDirection, Port.DENM, "relevanceTrafficDirection"),
    ],
)
def test_our_names_stand_for_the_same_values_as_pycrates(names, port, field):
    kind = find(reference.TYPES[port, 2], field)
    theirs = {
        1 << code if kind.TYPE == "BIT STRING" else code: name.lower() for name, code in kind._cont.items()
    }
    assert set(theirs) == set(names)
    for member in names:
        assert member.name.replace("_", "").lower() in theirs[member]
