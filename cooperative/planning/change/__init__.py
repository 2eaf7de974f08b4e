"""The one lane change, which serves a merge, a ramp, an exit, overtaking and joining a platoon."""
