import numpy as np
import pytest

from cooperative.analysis.report.series import gaps_ahead, nearest_distances, peak_indices
from tests.analysis.synthetic_heat import intersection, vehicle


def test_thinning_keeps_single_sample_peaks_and_holes():
    values = np.sin(np.arange(180_001) / 5000)
    values[[12_345, 99_999, 150_000]] = 7, -9, np.nan
    kept = peak_indices(values, 1000)
    assert {0, 12_345, 99_999, 150_000, 180_000} <= set(kept)
    assert len(kept) < 1010


def test_the_gap_is_from_bumper_to_bumper_and_only_within_a_lane():
    times = np.array([0.0, 1.0])
    car = vehicle(1, "car", times, times, 0.0)
    beside = vehicle(2, "beside", times, times + 10, 3.5)
    truck = vehicle(3, "truck", times, times + 30, 0.0, length=16.0)
    first = vehicle(4, "first", times, times + 70, 0.0)
    gaps = [gap[0] for gap in gaps_ahead([car, beside, truck, first])]
    assert gaps == pytest.approx([20, np.nan, 30, np.nan], nan_ok=True)


def test_the_nearest_distance_is_a_straight_line():
    _, truth, _ = intersection()
    assert [distances[250] for distances in nearest_distances(truth.vehicles)] == pytest.approx([50, 50])


def test_an_emergency_vehicle_in_its_corridor_is_nobodys_car_ahead():
    times = np.arange(0, 10, 0.04)
    aside = vehicle(1, "A1", times, 30 + 10 * times, 5.0)
    ambulance = vehicle(2, "ambulance", times, 20 * times, 1.76)
    assert (aside.lane == ambulance.lane).all()
    assert np.isnan(gaps_ahead([aside, ambulance])).all()
