"""An enabler of your own: it warns a driver who follows too closely. See `tailgating.toml`."""

from cooperative.teammate import Inbox, Notice, ReaderWriter, Severity, topics

LEAST_HEADWAY = 0.9  # s


class Tailgating(ReaderWriter[Notice]):
    reads = (topics.STATUS,)
    writes = topics.NOTICE
    rate = 2.0  # Hz

    def execute(self, now: float, inbox: Inbox) -> Notice | None:
        status = inbox[topics.STATUS]
        if status.ego is None or status.gap is None or status.gap >= LEAST_HEADWAY * status.ego.speed:
            return None
        return Notice("Too close to the vehicle ahead", Severity.CAUTION)
