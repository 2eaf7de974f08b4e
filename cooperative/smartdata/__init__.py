"""SDAV's SmartData: unit codes, motion vectors, and the records of sensors, plans and actuation."""

from cooperative.smartdata import units
from cooperative.smartdata.cams import from_cam, to_cam
from cooperative.smartdata.classes import ObjectClass
from cooperative.smartdata.earth import Place
from cooperative.smartdata.interest import Interest
from cooperative.smartdata.labels import KittiLabel
from cooperative.smartdata.readings import Actuation, BoundingBox, Gps, Imu, Location
from cooperative.smartdata.record import SmartData, merge
from cooperative.smartdata.transport import to_global, to_local
from cooperative.smartdata.unit_text import format_unit, parse_unit
from cooperative.smartdata.units import DigitalUnit, Modifier, Multi, Number, SiUnit, decode_unit
from cooperative.smartdata.vectors import GlobalVector, LocalVector, motion_vectors, vector_list
from cooperative.smartdata.vision import image, pixels_of, point_cloud, points_of

__all__ = [
    "Actuation",
    "BoundingBox",
    "DigitalUnit",
    "GlobalVector",
    "Gps",
    "Imu",
    "Interest",
    "KittiLabel",
    "LocalVector",
    "Location",
    "Modifier",
    "Multi",
    "Number",
    "ObjectClass",
    "Place",
    "SiUnit",
    "SmartData",
    "decode_unit",
    "format_unit",
    "from_cam",
    "image",
    "merge",
    "motion_vectors",
    "parse_unit",
    "pixels_of",
    "point_cloud",
    "points_of",
    "to_cam",
    "to_global",
    "to_local",
    "units",
    "vector_list",
]
