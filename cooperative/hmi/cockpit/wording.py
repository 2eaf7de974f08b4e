"""A driver's words for every state, cause and request. No page shows a name of the code's own."""

from typing import NamedTuple

from cooperative.planning import Cause
from cooperative.planning.lights.approach import Decision
from cooperative.planning.team.messages import Request, RequestKind, Subject
from cooperative.stack.health import Level
from cooperative.teammate.enablers.tasks import TASKS


class Wording(NamedTuple):
    title: str
    detail: str = ""


class Question(NamedTuple):
    title: str
    yes: str
    no: str | None
    why: str = ""  # in place of the request's own reason


_MODES = {"Control Sharing": "Shared control", "Safe Manoeuvre": "Safety stop"}
_DRIVING = Wording("Keeping the lane")
BY_HAND, PEDALS_ONLY = Wording("You drive"), Wording("Keeping speed and gap")

# fmt: off
STATES: dict[str, dict[str, Wording]] = {
    "mode": {
        state: Wording(_MODES.get(tasks.title, tasks.title), tasks.instruction)
        for state, tasks in TASKS.items()
    },
    "level": {
        Level.FULL: Wording("All systems work"),
        Level.NO_RADIO: Wording("No radio contact", "The car keeps a longer gap."),
        Level.NO_GNSS: Wording("No satellite position", "The car stops unless it comes back soon."),
        Level.NO_RADAR: Wording("No radar", "The car knows only of vehicles with a radio."),
        Level.STOPPING: Wording("Stopping for safety", "The hazard lights are on."),
    },
    "heat": {
        "waiting": Wording("Ready to start", "Waiting for the start signal."),
        "platooning": _DRIVING,
        "finished": Wording("Keeping the lane", "The organiser has ended the run."),
    },
    "corridor": {
        "formed": _DRIVING,
        "making-room": Wording("Making way", "An emergency vehicle is coming."),
    },
    "lane change": {
        "keeping": _DRIVING,
        "seeking": Wording("Looking for a gap", "The car needs another lane."),
        "looking": Wording("Dropping back", "To get a view of the next lane."),
        "moving-up": Wording("Moving up", "To the gap that the car has seen."),
        "cleared": Wording("About to change lane", "The gap is large enough."),
        "changing-lane": Wording("Changing lane"),
        "returning": Wording("Steering back", "The lane change is called off."),
    },
    "merging": {
        "platooning": _DRIVING,
        "queued": Wording("Waiting to merge", "The cars ahead go first."),
        "pairing": Wording("Asking for a gap", "Waiting for the next lane to answer."),
        "opening": Wording("Waiting for the gap", "The next lane is asked to make room."),
        "measuring": Wording("Looking for a gap", "Nobody has promised to make room."),
        "merged": Wording("Merged"),
    },
    "yielding": {
        "platooning": _DRIVING,
        "ready": Wording("Keeping the lane", "Ready to let others in."),
        "asking": Wording("Offering a gap", "To a car whose lane ends."),
        "paired": Wording("Letting a car in soon", "It waits for its turn."),
        "opening": Wording("Opening a gap", "A car will move in ahead."),
        "safe-to-merge": Wording("Holding the gap open", "The other car may move in now."),
        "letting-in": Wording("Letting a vehicle in", "Its lane ends."),
    },
    "platoon": {
        "off": Wording("Not a member"),
        "leading": Wording("Leading", "Others may join behind."),
        "asking": Wording("Asking to join", "Waiting for the car ahead to answer."),
        "refused": Wording("The platoon is full", "The car joins when there is room."),
        "entering": Wording("Joining", "The car moves in once the gap is open."),
        "following": Wording("In the platoon"),
        "opening": Wording("Opening a gap", "A new member will move in ahead."),
        "split": Wording("A vehicle has cut in", "The platoon closes up once it has gone."),
        "leaving": Wording("Leaving the platoon", "The car changes lane when it can."),
        "left": Wording("Left the platoon"),
    },
    "intersection": {
        "waiting": Wording("Ready to start", "Waiting for the start signal."),
        "approaching": Wording("Nearing the junction", "Timed to arrive with the others."),
        "giving-way": Wording("Giving way", "Traffic with priority goes first."),
        "stopped": Wording("Waiting at the junction", "The way is not known to be clear."),
        "leaving": Wording("Crossing the junction"),
        "finished": Wording("Past the junction"),
    },
    "junction": {
        "unhindered": _DRIVING,
        "giving-way": Wording("Giving way", "Traffic is coming, or may be hidden."),
        "creeping": Wording("Edging forward", "To see along the other road."),
        "asking": Wording("Waiting for you", "The car cannot see along the other road."),
        "taking-gap": Wording("Going through", "The way is clear."),
    },
    "light": {
        Decision.GO: Wording("Green light ahead"),
        Decision.MISS: Wording("Slowing for the light", "It will change before the car is there."),
        Decision.STOP: Wording("Stopping at the light"),
        Decision.CLEAR: Wording("Passing the light", "It is too late to stop."),
        Decision.ASK: Wording("Stopping at the light", "The car cannot tell its colour."),
        Decision.ALLOWED: Wording("Passing the light", "The car cannot tell its colour. Watch the traffic."),
    },
    "overtake": {
        "following": _DRIVING,
        "meeting": Wording("Keeping to the side", "Traffic is coming the other way."),
        "asking": Wording("Ready to overtake", "Waiting for your answer."),
        "cleared": Wording("Ready to overtake", "The car checks the way itself."),
        "looking": Wording("Looking past", "The car moves to the edge of its lane."),
        "pulling-out": Wording("Pulling out", "You can still abort."),
        "passing": Wording("Overtaking", "It is too late to abort."),
        "returning": Wording("Moving back in"),
        "dropping-behind": Wording("Overtaking called off", "The car lets the vehicle draw ahead."),
        "falling-back": Wording("Overtaking called off", "The car moves back in behind."),
        "resting": _DRIVING,
    },
    "guard": {
        "brakes": Wording("Braking to keep a safe distance"),
        "steers": Wording("Steering held back for safety"),
    },
}

# Each follows "Held back by". `{vehicle}` is the name of the one that it is about.
CAUSES = {
    Cause.CRUISE: "",
    Cause.DRIVER: "",
    Cause.SPEED_LIMIT: "the speed limit",
    Cause.BEND: "a bend",
    Cause.START: "the wait for the start",
    Cause.FOLLOWING: "{vehicle} ahead",
    Cause.MAKING_GAP: "making a gap behind {vehicle}",
    Cause.DOUBTED: "something that may be in the way",
    Cause.LANE_CHANGE: "the lane change",
    Cause.OVERTAKING: "the overtake",
    Cause.CORRIDOR: "an emergency vehicle",
    Cause.ARRIVAL: "the timing for the junction",
    Cause.LIGHT: "the traffic light",
    Cause.JUNCTION: "the junction",
    Cause.LANE_END: "the end of this lane",
    Cause.ROAD_END: "the end of the route",
    Cause.TIGHT_TURN: "a turn that is too tight",
    Cause.NO_HEADING: "finding its direction",
    Cause.RISK: "traffic close by",
    Cause.MINIMUM_RISK: "the safety stop",
    Cause.BRAKE_REQUEST: "a braking test",
    Cause.GUARD: "the safe distance to {vehicle}",
    Cause.EXTERNAL: "another program",
    Cause.PLANNER: "the manoeuvre",
    Cause.CONTROLLER: "a custom speed control",
}
ROADWORKS_LIMIT, LIMIT_AHEAD = "the roadworks limit", "a lower limit ahead"

QUESTIONS: dict[RequestKind | Subject, Question] = {
    RequestKind.TAKE_OVER: Question("Take over", "I have control", "I cannot"),
    RequestKind.ATTENTION: Question("Are you awake?", "I am awake", None),
    RequestKind.SHARE: Question("Will you steer?", "I steer", "No"),
    RequestKind.LANE_CLEAR: Question("Is it clear to overtake?", "Yes, clear", "No"),
    RequestKind.GO_AHEAD: Question("May the car go on?", "Yes, go", "No, wait"),
    Subject.OTHER: Question("May the car go on?", "Yes, go", "No, wait"),
    Subject.LIGHT: Question("May the car pass the light?", "Yes, go", "No, wait",
                            "The car cannot tell its colour. Look at the light and the traffic."),
    Subject.JUNCTION: Question("Is the junction clear?", "Yes, go", "No, wait",
                               "The car must give way, and cannot see far enough."),
    Subject.LEFT_LANE: Question("Is the left lane clear?", "Yes, move left", "No, wait",
                                "The car cannot see beside it. Look over your left shoulder."),
    Subject.RIGHT_LANE: Question("Is the right lane clear?", "Yes, move right", "No, wait",
                                 "The car cannot see beside it. Look over your right shoulder."),
    Subject.TIGHT_TURN: Question("Take over", "I have control", "Not yet",
                                 "The turn ahead is too tight for the car. It stops before it."),
}

# The reasons for a request, a change of mode or a refusal that are not in a driver's words as they come.
_REASONS = {
    "the vehicle interface lost its commands": "the computer stalled",
    "the vehicle interface did not engage": "the car could not take the controls",
    "by the vehicle interface's report": "as recorded",
    "engaged from outside": "automation was switched on",
    "perception is out": "the car cannot see",
    "the risk assessment is off": "the car cannot judge the traffic",
    "the lane is not known": "the car cannot find its lane",
    "the driver is impaired": "you seem to be falling asleep",
    "the driver works the pedals": "you are on the pedals",
    "the route needs the driver": "the road ahead needs you",
    "the route needs help": "the road ahead needs your help",
}
# fmt: on

DEVICES = {
    "GNSS": "position",
    "radar": "radar",
    "radio": "radio",
    "wheels": "wheel speed",
    "actuators": "controls",
    "enablers": "assistants",
}
# By the names of the enablers' states. An unknown one has no words.
DRIVER = {
    "ALERT": "Awake",
    "SLIGHTLY_DROWSY": "A little tired",
    "DROWSY": "Tired",
    "SLEEPY": "Falling asleep",
    "ATTENTIVE": "attentive",
    "MID_ATTENTION": "often looking away",
    "DISTRACTED": "distracted",
}


def state(machine: str, name: str) -> Wording:
    """A state of a user's planner is shown as it is named."""
    return STATES.get(machine, {}).get(name) or Wording(_capital(name.replace("-", " ")) or _DRIVING.title)


def reason(text: str) -> str:
    return _REASONS.get(text) or text.replace("the driver ", "you ")


def question(request: Request) -> Question:
    asked = QUESTIONS[request.subject or request.kind]
    return asked._replace(why=asked.why or _capital(reason(request.reason)))


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
