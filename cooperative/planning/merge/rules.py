"""The merge handshake: a table for each role. The docs' diagrams are drawn from these."""

from cooperative.planning.machine import Rule, State

# fmt: off
MERGING_STATES = (
    State("platooning", "waits for the request"),
    State("queued", "waits for the cars ahead to merge", "fall-in"),
    State("pairing", "asks the car ahead of its gap", "mergeFlagHead forwardID seek-gap"),
    State("opening", "waits for the gap and the partner's consent", "mergeFlagHead forwardID seek-gap"),
    State("measuring", "waits for the gap alone", "mergeFlagHead forwardID seek-gap need-no-consent"),
    State("merged", "has left its lane"),
)

MERGING_CAR = (
    Rule("platooning queued pairing opening measuring", "merged", "the car has left its lane", when="done"),
    Rule("platooning", "queued", "the roadside unit or the route asks for the merge", when="asked"),
    Rule("platooning", "queued", "the merging zone has begun, but no request came",
         when="in_zone", after="request_timeout", escape="merge unasked"),

    Rule("queued", "pairing", "no car ahead holds the head flag any more", when="our_turn"),
    Rule("queued", "pairing", "the car ahead is silent",
         when="car_ahead_silent", after="silence_timeout", escape="take the head flag"),
    Rule("queued", "pairing", "no car ahead takes the head flag",
         when="nobody_ahead_acts", after="head_timeout", escape="take the head flag"),
    Rule("queued", "pairing", "the cars ahead do not merge",
         after="queue_timeout", escape="take the head flag"),

    Rule("pairing", "opening", "the car ahead of the gap accepted, or there is none",
         when="accepted", then="note_answer"),
    Rule("pairing", "opening", "the car ahead of the gap does not answer",
         after="answer_timeout", escape="follow unanswered", then="note_answer"),

    Rule("opening measuring", "pairing", "no witness is behind this gap, and we cannot see beside us",
         when="better_watched_elsewhere", after="silence_timeout",
         escape="pair with another", then="choose_another"),
    Rule("opening measuring", "pairing", "the vehicle behind makes no room",
         when="given_no_room", after="partner_timeout", escape="pair with another", then="choose_another"),
    Rule("opening", "measuring", "the vehicle behind does not pair",
         when="unpaired", after="partner_timeout", escape="merge on measured gaps"),
    Rule("opening", "measuring", "the gap is there, but no safe-to-merge flag came",
         when="gap_is_there", after="consent_timeout", escape="merge on measured gaps"),
    Rule("opening", "measuring", "the gap did not open in time",
         after="gap_timeout", escape="merge on measured gaps"),
    Rule("measuring", "pairing", "no gap was found",
         after="gap_timeout", escape="ask again", then="choose_another_unless_helped"),
)

YIELDING_STATES = (
    State("platooning", "waits for the request"),
    State("ready", "has nobody to make room for"),
    State("asking", "offers room to a car ahead", "forwardID"),
    State("paired", "waits for that car's turn", "forwardID make-room"),
    State("opening", "opens the gap", "forwardID make-room"),
    State("safe-to-merge", "holds the gap open", "forwardID make-room mergeSafeToMerge"),
    State("letting-in", "holds back for an unequipped vehicle", "make-room keep-in-beam"),
)

YIELDING_CAR = (
    Rule("platooning", "ready", "the roadside unit asks for the merge", when="requested"),
    Rule("platooning", "ready", "the merging zone has begun, but no request came",
         when="in_zone", after="request_timeout", escape="yield unasked"),

    Rule("ready", "asking", "a car of platoon A is ahead", when="has_candidate", then="choose"),

    Rule("asking paired opening safe-to-merge", "ready", "the partner is in our lane",
         when="partner_merged", then="release"),
    Rule("asking", "paired", "it accepted", when="accepted"),
    Rule("asking", "ready", "another car is nearer now", when="candidate_changed", then="release"),
    Rule("asking", "ready", "it does not answer", after="answer_timeout", escape="ask again", then="release"),

    Rule("paired opening safe-to-merge", "ready", "the partner is silent",
         when="partner_silent", after="silence_timeout", escape="pair with another", then="release"),
    Rule("paired opening", "ready", "the partner took another, or fell behind us",
         when="partner_left", after="silence_timeout", then="release"),
    Rule("paired", "opening", "the partner holds the head flag", when="partners_turn"),
    Rule("paired", "ready", "the partner's turn does not come",
         after="turn_timeout", escape="pair with another", then="give_up"),

    Rule("opening", "safe-to-merge", "the gap is open", when="gap_open"),
    Rule("safe-to-merge", "opening", "the gap closed again", when="gap_closed"),
    Rule("opening safe-to-merge", "ready", "the partner does not merge",
         after="merge_timeout", escape="pair with another", then="give_up"),

    Rule("platooning ready", "letting-in", "a silent vehicle is ahead in a lane that ends",
         when="has_unequipped", after="signal_time", escape="let a stranger in", then="choose_unequipped"),
    Rule("letting-in", "ready", "it has merged, spoken, or gone", when="unequipped_gone", then="release"),
    Rule("letting-in", "ready", "it waits for us to pass",
         when="unequipped_waits", after="silence_timeout", then="give_up"),
    Rule("letting-in", "ready", "it does not merge",
         after="merge_timeout", escape="drive on", then="give_up"),
)
# fmt: on
