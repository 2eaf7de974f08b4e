"""The table of the behaviour at a conflict where the car gives way."""

from cooperative.planning.machine import Rule, State

STATES = (
    State("unhindered", "no conflict is near, or the car must stop before it anyway"),
    State("giving-way", "traffic comes, or may come unseen", "stop-at-line"),
    State("creeping", "the lane cannot be seen from the line", "stop-at-edge walk"),
    State("asking", "nor from the edge of the conflict", "stop-at-edge walk ask"),
    State("taking-gap", "the guard lets the car cross", "pull-away"),
)
_WAITING = "giving-way creeping asking"
RULES = (
    Rule(f"{_WAITING} taking-gap", "unhindered", "no conflict is ahead", when="unhindered"),
    Rule("unhindered taking-gap", "giving-way", "the other lane is not known to be free", when="must_wait"),
    Rule("unhindered", "taking-gap", "the other lane is free", when="may_go"),
    Rule(_WAITING, "taking-gap", "there is a gap", when="may_go", after="gap_holds"),
    Rule("giving-way", "creeping", "the car cannot see far enough", when="blind_at_line", after="gap_holds"),
    Rule(
        "creeping",
        "asking",
        "the car still cannot see far enough",
        when="stands_blind",
        after="look_time",
        escape="ask the driver",
        vital=True,
    ),
    Rule("asking", "creeping", "traffic comes", when="traffic_comes", after="gap_holds"),
)
# Standing short of a conflict is safe for as long as traffic comes, or the driver does not answer.
RESTING = tuple(state.name for state in STATES)
