"""How old a station's messages are, although its clock may be wrong.

One-way messages cannot tell a slow link from a late clock. A steady apparent age that a link could have is
taken as latency; any other is taken as the sender's clock offset.
"""

import math

LONGEST_LATENCY = 0.6  # s; past this, a steady age is a clock that is behind
SHORTEST_LATENCY = -0.02  # s; before this, it is a clock that is ahead
USUAL_LATENCY = 0.04  # s, assumed where the offset hides the real one
WINDOW = 2.0  # s; the fastest message of the last one or two windows sets the estimate


class SenderClock:
    def __init__(self) -> None:
        self.offset = 0.0  # s that the sender's clock is ahead of ours
        self._window_ends = -math.inf
        self._fastest = self._fastest_before = math.inf

    def our_time(self, now: float, generated_at: float) -> float:
        """When, by our clock, a message that arrives now was generated."""
        age = now - generated_at
        if now >= self._window_ends:
            self._fastest_before, self._fastest = self._fastest, age
            self._window_ends = now + WINDOW
        elif age < self._fastest:
            self._fastest = age
        fastest = self._fastest if self._fastest < self._fastest_before else self._fastest_before
        self.offset = 0.0 if SHORTEST_LATENCY <= fastest <= LONGEST_LATENCY else USUAL_LATENCY - fastest
        time = generated_at - self.offset
        return time if time < now else now
