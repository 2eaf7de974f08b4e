"""The lane change as a table. The docs' diagram is drawn from it."""

from cooperative.planning.machine import Rule, State

# fmt: off
STATES = (
    State("keeping", "no other lane is wanted, or no gap is there for the taking"),
    State("seeking", "works for a gap", "line-up ask-if-blind"),
    State("looking", "falls back until its radar shows the place", "drop-back ask-if-blind"),
    State("moving-up", "drives up into what it saw empty", "move-up ask-if-blind"),
    State("cleared", "the gap is measured", "line-up signal claim"),
    State("changing-lane", "steers over", "claim"),
    State("returning", "steers back"),
)

RULES = (
    Rule("seeking looking moving-up cleared", "keeping", "the lane is no longer wanted", when="withdrawn"),
    Rule("keeping seeking moving-up", "cleared", "the gap is measured", when="may_enter"),
    Rule("keeping", "seeking", "another lane is needed", when="needed"),

    Rule("seeking", "looking", "nobody is behind to see the gap", when="must_look", after="silence_timeout"),
    Rule("looking moving-up", "seeking", "a station behind now sees the gap, or no look can",
         when="look_is_over"),
    Rule("looking", "moving-up", "the place that we want is in the radar's beam", when="far_enough_back"),
    Rule("moving-up", "looking", "traffic has taken that place", when="out_of_room", after="silence_timeout"),

    Rule("cleared", "seeking", "the gap closed again", when="gap_collapsing", escape="ask again", vital=True),
    Rule("cleared", "changing-lane", "the line may be crossed",
         when="may_steer", after="signal_time", then="steer_over"),

    Rule("changing-lane returning", "keeping", "the car is in its lane", when="settled"),
    Rule("changing-lane", "returning", "the gap is collapsing",
         when="must_abort", escape="abort the lane change", then="steer_back", vital=True),
    Rule("changing-lane returning", "keeping", "held up, but past the line",
         when="past_the_line", after="consent_timeout"),
    Rule("changing-lane", "returning", "held up before the line",
         after="gap_timeout", escape="abort the lane change", then="steer_back"),

    Rule("seeking looking moving-up cleared returning", "seeking", "no gap was found",
         after="look_timeout", escape="ask again"),
)
# fmt: on
