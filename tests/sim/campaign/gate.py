"""A plug-in that stops each worker in its second heat for as long as a file exists, so no test races."""

import os
import time
from pathlib import Path

from cooperative.control import Controller

_heats = []


class Gate(Controller):
    def control(self, dt, ego, plan):
        if self not in _heats:
            _heats.append(self)
        hold = Path(__file__).with_name("hold")
        if len(_heats) > 1 and hold.exists():
            hold.with_name(f"held.{os.getpid()}").touch()
            while hold.exists():
                time.sleep(0.05)
        return super().control(dt, ego, plan)
