"""The judge's criteria for a capture of a heat. They rest on what the cars say, not on the truth."""

import tomllib
from collections.abc import Mapping

import numpy as np

from cooperative.analysis.heat import Trajectory, Truth
from cooperative.analysis.judge import Measures, judge, measure_collisions, measure_comfort, measure_merge
from cooperative.analysis.traffic.plane import displacement
from cooperative.analysis.traffic.summary import Heat, Merge
from cooperative.analysis.traffic.table import Column, Table
from cooperative.resources import data_folder

MOST_POSES = 500_000  # of all vehicles together; a longer heat is judged at fewer instants
MOST_VEHICLES = 100


def judge_heat(vehicles: Mapping[int, Table], merge: Merge | None, crossing: bool) -> Heat | None:
    """`vehicles` are the samples of those that send iCLCMs, with their gaps."""
    if not 2 <= len(vehicles) <= MOST_VEHICLES:
        return None
    scenario = "merge" if merge else "intersection" if crossing else "platoon"
    ticks = np.unique(np.concatenate([vehicle["time"] for vehicle in vehicles.values()]))
    times = ticks[:: len(ticks) * len(vehicles) // MOST_POSES + 1]
    first = next(iter(vehicles.values()))
    origin = float(first["latitude"][0]), float(first["longitude"][0])
    truth = Truth(times, tuple(_trajectory(*item, times, origin) for item in vehicles.items()))
    gaps = np.concatenate([vehicle["gap"] for vehicle in vehicles.values()])
    says_acceleration = any(np.isfinite(vehicle["acceleration"]).any() for vehicle in vehicles.values())
    measures: Measures = {
        "collisions": measure_collisions(truth)["collisions"],
        "smallest_gap": float(np.nanmin(gaps)) if np.isfinite(gaps).any() else None,
    }
    if says_acceleration:
        measures["largest_acceleration"] = measure_comfort(truth).get("largest_acceleration")
    if merge:
        measures |= {"unmerged": len(merge.unmerged), "stops": measure_merge(truth, np.inf, 0.0)["stops"]}
    measures = {name: value and round(value, 3) for name, value in measures.items()}
    limits = tomllib.loads((data_folder("scenarios") / f"{scenario}.toml").read_text("utf-8"))["judge"]
    criteria, figures = judge(measures, {name: limits[name] for name in limits if name in measures})
    return Heat(scenario, all(criterion.passed for criterion in criteria), criteria, figures)


def _trajectory(station: int, vehicle: Table, times: Column, origin: tuple[float, float]) -> Trajectory:
    """NaN where the vehicle was not heard. Without a map, it has no place on the road."""
    rows = np.minimum(np.searchsorted(vehicle["time"], times), len(vehicle["time"]) - 1)
    unheard = np.where(vehicle["time"][rows] == times, 0.0, np.nan)
    east, north = displacement(*origin, vehicle["latitude"][rows], vehicle["longitude"][rows])
    heading, length = np.pi / 2 - vehicle["bearing"][rows], float(vehicle["length"][0])
    nowhere = np.zeros(len(times))
    return Trajectory(
        station,
        str(station),
        True,
        length,
        float(vehicle["width"][0]),
        east - length / 2 * np.cos(heading) + unheard,
        north - length / 2 * np.sin(heading) + unheard,
        heading,
        vehicle["speed"][rows] + unheard,
        np.nan_to_num(vehicle["acceleration"][rows]),
        nowhere,
        nowhere,
        np.ones(len(times), np.int64),
    )
