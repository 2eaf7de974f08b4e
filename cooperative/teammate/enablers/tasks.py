"""E3.2: the driver's tasks in each sub-mode. The HMI takes its words and its buttons from this table."""

from cooperative.teammate import topics
from cooperative.teammate.components import Inbox, ReaderWriter
from cooperative.teammate.data.cockpit import DriverTasks, Task

_FREE: tuple[Task, ...] = ()
_WATCH: tuple[Task, ...] = ("watch",)
_STEER: tuple[Task, ...] = ("watch", "steer")
_DRIVE: tuple[Task, ...] = ("watch", "steer", "pedals")
TASKS = {
    "manual-only": DriverTasks("Manual", "You drive. Warnings are off.", _DRIVE, ("engage", "share")),
    "assisted": DriverTasks("Manual", "You drive.", _DRIVE, ("engage", "share")),
    "wake-request": DriverTasks("Manual", "Show that you are awake.", _DRIVE, ()),
    "taking-control": DriverTasks("Manual", "The car is taking over to stop.", _DRIVE, ("disengage",)),
    "automation-ready": DriverTasks(
        "Engaging", "Let go of the pedals and the wheel.", _WATCH, ("disengage", "abort")
    ),
    "sharing-ready": DriverTasks(
        "Engaging", "Let go of the pedals. Keep steering.", _STEER, ("disengage", "abort")
    ),
    "auto-driving": DriverTasks(
        "Automation", "The car drives. Be ready to take over.", _FREE, ("share", "disengage", "abort")
    ),
    "attention-request": DriverTasks("Automation", "Show that you are awake.", _WATCH, ("disengage",)),
    "sharing-request": DriverTasks("Automation", "Take the wheel, then confirm.", _STEER, ("disengage",)),
    "take-over-request": DriverTasks("Automation", "Take the wheel and the pedals.", _DRIVE, ("disengage",)),
    "sharing": DriverTasks(
        "Control Sharing", "You steer. The car keeps speed and gap.", _STEER, ("engage", "disengage")
    ),
    "sharing-take-over": DriverTasks("Control Sharing", "Take the pedals too.", _DRIVE, ("disengage",)),
    "stopping": DriverTasks(
        "Safe Manoeuvre", "The car is stopping. You may take over.", _WATCH, ("engage", "disengage")
    ),
    "stopped": DriverTasks(
        "Safe Manoeuvre", "The car has stopped. Take over when able.", _WATCH, ("engage", "disengage")
    ),
    "halting": DriverTasks(
        "Safe Manoeuvre", "The computer stalled. Press the brake to take over.", _WATCH, ("engage",)
    ),
}


class TaskModel(ReaderWriter[DriverTasks]):
    reads = (topics.STATUS,)
    writes = topics.TASKS
    rate = 5.0

    def execute(self, now: float, inbox: Inbox) -> DriverTasks | None:
        cooperation = inbox[topics.STATUS].cooperation
        return None if cooperation is None else TASKS[cooperation.sub_mode]
