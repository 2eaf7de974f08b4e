from tools.benchmark_distance import HEAT_KM, Record, scenario_for, speed_of, summary


def test_a_heat_of_the_long_drive_covers_its_distance_with_a_truck_that_leads_only_up_to_100_kmh():
    for seed in (3, 6, 9):
        file = scenario_for("braking", seed).file
        assert round(file.duration * speed_of(seed) / 3600, 6) == HEAT_KM["braking"]
        assert [(one.label == "P1", one.vehicle) for one in file.vehicles] == [(seed == 6, "truck")]


def test_one_needless_braking_or_one_exception_misses_the_target():
    def heat(needless=0.0, error=""):
        return Record(fingerprint="", seed=1, figures={"needless_brakings": needless}, error=error)

    assert summary("braking", [heat(), heat()])["met"]
    assert not summary("braking", [heat(), heat(1.0)])["met"]
    assert not summary("braking", [heat(), heat(error="ValueError")])["met"]
