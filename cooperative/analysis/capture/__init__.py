"""Reads captures: whatever the file and the link, each frame comes out as `its.Station.receive` takes it."""

from cooperative.analysis.capture.frame import Frame
from cooperative.analysis.capture.reader import Capture, is_capture, read_capture

__all__ = ["Capture", "Frame", "is_capture", "read_capture"]
