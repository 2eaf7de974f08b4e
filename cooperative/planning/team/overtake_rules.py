"""The states and rules of overtaking with the driver's help.

Outputs:
- shown: the plan bears the state's name. abortable: the driver can call it off.
- asks: the question is open. checks: the enablers check the passing trajectory.
- steers: the overtake's path replaces the planner's; in the own lane, at its `edge`, or `out` in the next.
- speeds-up, brakes, makes-room: what the pedals do. The last brakes only as long as the car gains.
- committed: braking would leave the car beside the vehicle, so a minimum-risk stop waits.
"""

from cooperative.planning.machine import Rule, State

STATES = (
    State("following", "The planner drives"),
    State("meeting", "Traffic comes, and the car keeps to the kerb behind the vehicle", "steers"),
    State("asking", "The driver is asked whether the lane is clear", "shown abortable asks"),
    State("cleared", "The driver has said yes", "shown abortable checks"),
    State("looking", "The radar looks past the vehicle", "shown abortable checks steers edge"),
    State("pulling-out", "The car can still fall back", "shown abortable checks steers out speeds-up"),
    State("passing", "It is too late to fall back", "shown steers out speeds-up committed"),
    State("returning", "The car moves in before the vehicle", "shown steers speeds-up"),
    State("dropping-behind", "The car lets the vehicle draw ahead", "shown steers out brakes"),
    State("falling-back", "The car moves in behind the vehicle", "shown steers makes-room"),
    State("resting", "The planner drives, and the car does not ask"),
)
RULES = (
    Rule(
        "following",
        "asking",
        "a slow vehicle hides the lane",
        when="worthwhile",
        after="patience",
        then="ask",
    ),
    Rule("following resting", "meeting", "traffic comes past the vehicle", when="meets"),
    Rule("meeting", "following", "the traffic has passed", when="met"),
    Rule("meeting", "following", "the traffic goes on", after="meeting_time"),
    Rule("asking cleared", "resting", "overtaking is off", when="called_off"),
    Rule("asking", "cleared", "the driver says that the lane is clear", when="yes"),
    Rule("asking", "resting", "the driver says no", when="no"),
    Rule("asking", "resting", "the driver did not answer", after="answer_time"),
    Rule("cleared", "looking", "the corridor is clear", when="clear"),
    Rule("cleared", "resting", "the corridor is not clear", after="yes_lasts"),
    Rule("looking pulling-out", "falling-back", "overtaking is off", when="called_off"),
    Rule("looking pulling-out", "falling-back", "the lane is not clear after all", when="blocked"),
    Rule("looking pulling-out", "falling-back", "the corridor has closed", when="closed", after="doubt_time"),
    Rule("looking pulling-out", "falling-back", "the vehicle is lost", when="lost", after="lost_time"),
    Rule("looking", "pulling-out", "the radar sees nothing either", after="look_time"),
    Rule("pulling-out", "passing", "the lane is clear as far as it takes", when="may_commit"),
    Rule("pulling-out", "falling-back", "the vehicle is too near", when="last_chance"),
    Rule("pulling-out", "falling-back", "the car does not gain", after="timeout"),
    Rule("passing", "returning", "the vehicle is behind", when="past"),
    Rule("passing", "falling-back", "the vehicle draws away", when="outrun"),
    Rule("passing", "dropping-behind", "the vehicle is lost", when="lost", after="lost_time"),
    Rule("passing", "dropping-behind", "the car does not get past", after="timeout"),
    Rule("dropping-behind", "falling-back", "the vehicle is ahead again", when="outrun"),
    Rule("dropping-behind", "returning", "the vehicle is behind", when="past"),
    Rule("dropping-behind", "falling-back", "nothing has drawn ahead", when="alone"),
    Rule("dropping-behind", "dropping-behind", "the vehicle is still beside", after="timeout"),
    Rule("returning falling-back", "resting", "the car is back in its lane", when="home"),
    Rule("returning falling-back", "resting", "the car stands on its way back", after="timeout"),
    Rule("resting", "following", "the car may ask again", after="rest_time"),
)
