"""Feeds a recording, a capture or device logs through the stack; or plays a capture to a radio link."""
