import subprocess
import sys

from cooperative.deferring import deferred

LIKELIHOOD = """
import sys
import cooperative.perception
assert "scipy.stats" not in sys.modules
from filterpy.kalman import KalmanFilter
kalman = KalmanFilter(1, 1)
kalman.H[:] = 1
kalman.update(0.0)
print(round(kalman.likelihood, 4))
"""


def test_perception_spares_scipy_stats_and_filterpy_still_gets_it_when_needed():
    # The density of a normal distribution with a variance of 2, at its mean.
    assert subprocess.check_output([sys.executable, "-c", LIKELIHOOD], text=True).strip() == "0.2821"


def test_a_name_that_was_not_foreseen_is_imported_at_once(monkeypatch):
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    with deferred("colorsys", "rgb_to_hsv"):
        from colorsys import ONE_THIRD
    assert ONE_THIRD == 1 / 3
