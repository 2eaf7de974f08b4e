import json

import numpy as np
import pytest

from cooperative.analysis.heat import Criterion
from cooperative.analysis.outputs import write_outputs
from cooperative.errors import InputError
from cooperative.files.atomic import write_atomically
from tests.analysis import synthetic_heat


def test_truth_has_a_row_for_each_time_then_each_vehicle(tmp_path):
    report = write_outputs(tmp_path / "new", *synthetic_heat.intersection())
    lines = (tmp_path / "new" / "truth.csv").read_text().splitlines()
    assert lines[:4] == [
        "t,id,x,y,heading,speed,accel,length,width,lane",
        "0.000,1,679890.000,5705000.000,0.00000,8.0000,0.0000,4.000,1.800,1",
        "0.000,2,680000.000,5704880.000,1.57080,8.0000,0.0000,4.000,1.800,1",
        "0.040,1,679890.320,5705000.000,0.00000,8.0000,0.0000,4.000,1.800,1",
    ]
    assert len(lines) == 1 + 2 * 626
    assert lines[-1].startswith("25.000,2,680000.000,5705080.000,")
    assert sorted(path.name for path in report.parent.iterdir()) == [
        "report.html",
        "result.json",
        "truth.csv",
    ]


def test_the_result_is_strict_json_even_with_numpy_values_and_infinity(tmp_path):
    _, truth, scenery = synthetic_heat.intersection()
    criteria = (
        Criterion("gap", np.float64(8.5), 9.0, np.False_),
        Criterion("time", float("inf"), 1.0, False),
    )
    write_outputs(tmp_path, synthetic_heat.result(criteria=criteria, passed=False), truth, scenery)
    written = json.loads((tmp_path / "result.json").read_text())
    assert {"format", "scenario", "seed", "passed", "simulated_s", "wall_s", "criteria", "events"} <= set(
        written
    )
    assert [(row["value"], row["passed"]) for row in written["criteria"]] == [(8.5, False), (None, False)]


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path):
    def interrupted():
        yield "half"
        raise KeyboardInterrupt

    (tmp_path / "truth.csv").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        write_atomically(tmp_path / "truth.csv", interrupted())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_file_in_place_of_the_folder_is_bad_input(tmp_path):
    (tmp_path / "taken").write_text("")
    with pytest.raises(InputError, match=r"taken.*cannot write"):
        write_outputs(tmp_path / "taken", *synthetic_heat.intersection())
