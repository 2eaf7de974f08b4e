"""Where and when: coordinate frames, ITS time, vehicle geometry and roads."""

from cooperative.geo.utm import UtmFrame

__all__ = ["UtmFrame"]
