"""ITS-G5: CAM, DENM, CPM, MAPEM, SPATEM and iCLCM over GeoNetworking, with signing and congestion control.

`Station` is all that a stack needs. `read_frame`, `parse_packet` and `decode_message` work without one.
"""

from cooperative.its.congestion.laws import Congestion
from cooperative.its.failures import FrameError, Reason
from cooperative.its.hearing import HeardIclcm
from cooperative.its.messages.cam import Cam
from cooperative.its.messages.codec import Port, decode_message, encode_message
from cooperative.its.messages.codes import Cause, StationType
from cooperative.its.messages.cpm import Cpm, ObjectClass, SensorType
from cooperative.its.messages.denm import ActionId, Denm
from cooperative.its.messages.iclcm import ControllerType, Iclcm, Intention, Platoon
from cooperative.its.messages.lights_wire import JunctionId
from cooperative.its.messages.mapem import Connection, JunctionMap, MapLane
from cooperative.its.messages.membership import Membership
from cooperative.its.messages.spatem import Period, Phase, SignalGroup
from cooperative.its.network.packet import Packet
from cooperative.its.network.parse import parse_packet
from cooperative.its.reading import Reading, read_frame
from cooperative.its.security.credentials import Credentials
from cooperative.its.security.refusals import Refusal
from cooperative.its.security.settings import Policy, SecuritySettings
from cooperative.its.services.awareness import Awareness
from cooperative.its.services.den_table import Change, DenNotice
from cooperative.its.services.hazard import Hazard
from cooperative.its.services.own_state import OwnState
from cooperative.its.services.perceived import PerceivedObject, SensorView
from cooperative.its.settings import Profile, RadioSettings
from cooperative.its.station import Received, Station

__all__ = [
    "ActionId",
    "Awareness",
    "Cam",
    "Cause",
    "Change",
    "Congestion",
    "Connection",
    "ControllerType",
    "Cpm",
    "Credentials",
    "DenNotice",
    "Denm",
    "FrameError",
    "Hazard",
    "HeardIclcm",
    "Iclcm",
    "Intention",
    "JunctionId",
    "JunctionMap",
    "MapLane",
    "Membership",
    "ObjectClass",
    "OwnState",
    "Packet",
    "PerceivedObject",
    "Period",
    "Phase",
    "Platoon",
    "Policy",
    "Port",
    "Profile",
    "RadioSettings",
    "Reading",
    "Reason",
    "Received",
    "Refusal",
    "SecuritySettings",
    "SensorType",
    "SensorView",
    "SignalGroup",
    "Station",
    "StationType",
    "decode_message",
    "encode_message",
    "parse_packet",
    "read_frame",
]
