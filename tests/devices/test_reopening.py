from contextlib import closing
from unittest.mock import Mock

from cooperative.devices.reopening import Notices, Reopening
from tests.devices.waiting import eventually


def told(notices):
    return [(event.name, event.reason) for event in notices]


def test_a_device_that_is_missing_or_fails_is_reopened_and_each_change_is_told_once():
    first, second, notices = Mock(), Mock(), Notices()
    first.read.side_effect, second.read.return_value = [[1], OSError(5, "Input/output error")], [2]
    opener = Mock(side_effect=[FileNotFoundError(2, "No such file"), first, second])
    with closing(Reopening("GNSS", opener, notices)) as device:
        assert eventually(lambda: device.read(0.0, lambda opened: opened.read())) == [1]
        assert eventually(lambda: device.read(0.0, lambda opened: opened.read())) == [2]
    back = ("GNSS is back", "")
    assert told(notices) == [
        ("GNSS is lost", "No such file"),
        back,
        ("GNSS is lost", "Input/output error"),
        back,
    ]
    first.close.assert_called_once()
    eventually(lambda: second.close.called)


def test_a_device_that_falls_silent_or_refuses_a_write_counts_as_lost():
    notices, opener = Notices(), Mock()
    with closing(Reopening("bus", opener, notices, silence=3.0)) as device:
        eventually(lambda: device.is_open)
        for now in (10.0, 12.9):
            device.read(now, lambda _: [])
        assert device.problem is None
        device.read(13.1, lambda _: [])
        assert told(notices) == [("bus is lost", "nothing has come for 3 s")]
        eventually(lambda: device.write(lambda _: None))
        assert opener.call_count == 2
        assert not device.write(Mock(side_effect=BrokenPipeError(32, "Broken pipe")))
        assert device.problem == "Broken pipe"
