"""What a capture says of its stations, their events and their merge: the work of `coop analyze`."""

from cooperative.analysis.traffic.analysis import Analysis, analyze_capture
from cooperative.analysis.traffic.summary import Summary

__all__ = ["Analysis", "Summary", "analyze_capture"]
