import pytest
from msgspec.structs import replace

from cooperative.its import Awareness, StationType
from cooperative.perception import TrackingSettings
from cooperative.perception.track import Track
from cooperative.planning.placing import Placer
from tests.builders import PROFILE, ROAD, START, X0, Y0, ego


@pytest.mark.parametrize(
    ("own_std", "unheard_for", "lane"),
    [(0.05, 1.0, 2), (0.6, 1.0, 1), (0.6, 0.0, 2)],
    ids=["sure of our place", "dead reckoning", "it says so itself"],
)
def test_the_car_ahead_is_not_let_go_because_we_may_have_drifted(own_std, unheard_for, lane):
    claim = Awareness(7, StationType.PASSENGER_CAR, START, X0 + 135, Y0, 0.0, 20.0)
    track = Track.from_claim(1, START, claim, 0.0, TrackingSettings())
    track.seen_at, track.heard_at = START, START - unheard_for
    placer, own = Placer(ROAD, PROFILE.geometry), replace(ego(), position_std=own_std)
    placer.neighbours(own, 101, [track], {})
    track.y += 2.6
    assert placer.neighbours(own, 101, [track], {})[0].lane == lane
