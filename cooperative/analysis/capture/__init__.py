"""Reads captures: whatever the file and the link, each frame comes out as `its.Station.receive` takes it."""

from cooperative.analysis.capture.custom import CustomMessage
from cooperative.analysis.capture.frame import Frame
from cooperative.analysis.capture.reader import Capture, is_capture, read_capture
from cooperative.analysis.capture.selection import Selection

__all__ = ["Capture", "CustomMessage", "Frame", "Selection", "is_capture", "read_capture"]
