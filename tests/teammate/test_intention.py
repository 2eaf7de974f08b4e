import math
from pathlib import Path

import pytest

from cooperative.errors import InputError
from cooperative.teammate import topics
from cooperative.teammate.enablers.lane_change import (
    LEFT,
    Model,
    Moment,
    Observer,
    Teacher,
    load_model,
    store_model,
)
from tests.teammate.rig import status, stepped, teammate
from tools import evaluate_lane_change as evaluation


def left_probability(model, moments):
    observer = Observer(2, 3.5)
    return [model.probabilities(observer.see(moment)) for moment in moments][-1]


def weaving(seconds):
    """A driver who swings a metre each way, and never changes lane."""
    return [Moment(n / 10, math.sin(n / 10)) for n in range(seconds * 10)]


def test_drifting_and_signalling_raise_the_probability_and_no_lane_means_none():
    model = Model.shipped()
    steady, right = left_probability(model, [Moment(n / 10, 0.0) for n in range(20)])
    signalled, _ = left_probability(model, [Moment(n / 10, 0.0, signal=LEFT, mirror=LEFT) for n in range(20)])
    drifting, _ = left_probability(model, [Moment(n / 10, n * 0.05) for n in range(20)])
    assert right == 0
    assert steady < 0.05 < 0.5 < min(signalled, drifting)


def test_a_weaving_driver_teaches_the_model_that_weaving_is_no_lane_change():
    teacher, swing = Teacher(Model.shipped(), 2, 3.5), weaving(100)[:71]
    assert left_probability(teacher.model, swing)[0] > 0.8
    for moment in weaving(100):
        teacher.see(moment)
    assert left_probability(teacher.model, swing)[0] < 0.2


@pytest.mark.parametrize(("sub_mode", "learns"), [("assisted", True), ("auto-driving", False)])
def test_learning_stores_a_model_and_signals_it_only_while_the_driver_steers(tmp_path, sub_mode, learns):
    crew = teammate(driver=str(tmp_path / "anyone"))
    bus = stepped(
        *(status(m.time, lateral=m.lateral, sub_mode=sub_mode) for m in weaving(39)[:385]), crew=crew
    )
    update = bus.newest(topics.MODEL_UPDATE)
    assert (bus.newest(topics.INTENTION).change_left < 0.6) == learns
    assert [path.name for path in tmp_path.glob("*/*")] == ["intention.json"] * learns
    assert not learns or load_model(Path(update.model_location)) != Model.shipped()


def test_an_interrupted_store_leaves_the_earlier_model(tmp_path, monkeypatch):
    path, changed = tmp_path / "intention.json", Model.shipped()
    store_model(path, changed)
    changed.weights[0][0] = 1.0
    monkeypatch.setattr(Path, "replace", lambda *_: (_ for _ in ()).throw(OSError(28, "No space left")))
    with pytest.raises(InputError, match="No space left"):
        store_model(path, changed)
    assert (load_model(path), list(tmp_path.iterdir())) == (Model.shipped(), [path])


@pytest.mark.parametrize("text", ["{", '{"format": 2}', '{"format": 1, "weights": [[1], [1]]}'])
def test_a_damaged_model_is_named_and_left_alone(tmp_path, text):
    (tmp_path / "intention.json").write_text(text)
    with pytest.raises(InputError, match=r"intention\.json: this is no driver model"):
        teammate(driver=str(tmp_path))
    assert (tmp_path / "intention.json").read_text() == text


def test_the_evaluation_counts_a_hit_a_false_alarm_and_a_miss():
    track = [0.0] * 200 + [3.6] * 100 + [0.0] * 100
    scores = [(float(40 <= n < 50 or 185 <= n < 200), 0.0) for n in range(400)]
    assert evaluation.judge([track], [scores], 0.5) == (2, 0.5, 0.5, 1.5)


def test_on_a_held_out_period_of_real_tracks_learning_helps_and_warns_sooner_than_the_rule(shared_data):
    periods = evaluation.read_periods(shared_data / "lanechange" / "ngsim_us101_tracks.csv")
    rule, shipped, learnt, _ = evaluation.evaluate(periods["2"], periods["3"]).values()
    assert learnt.precision > shipped.precision
    assert learnt.recall >= rule.recall
    assert learnt.lead > rule.lead
