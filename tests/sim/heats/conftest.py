import pytest
import tomli_w

from cooperative.sim import load_scenario, run_heat


class Heat:
    """A finished heat. `speeds[label]` and `accelerations[label]` hold a value for each step."""

    def __init__(self, scenario, seed, out=None):
        self.speeds, self.accelerations = {}, {}
        self.result = run_heat(scenario, seed, out, watch=self._watch)
        self.measured = self.result.figures | {c.name: c.value for c in self.result.criteria}
        self.failures = {c.name: c.value for c in self.result.criteria if not c.passed}

    def _watch(self, world):
        self.vehicles = {vehicle.label: vehicle for vehicle in world.vehicles}
        for label, vehicle in self.vehicles.items():
            self.speeds.setdefault(label, []).append(vehicle.speed)
            self.accelerations.setdefault(label, []).append(vehicle.acceleration)

    def events(self, kind):
        return [event.name for event in self.result.events if event.kind == kind]


@pytest.fixture
def heat(tmp_path):
    def run(base, seed=1, trace=None, out=None, **tables):
        """`tables` are those of a scenario file on top of a built-in one."""
        path = tmp_path / "scenario.toml"
        path.write_text(tomli_w.dumps({"format": 1, "name": "test", "base": base} | tables))
        return Heat(load_scenario(path, trace=trace), seed, out)

    return run
