import pytest

from cooperative.its import Membership
from cooperative.stack import DriverRequest, Inputs
from tests.builders import START
from tests.its.support import messages
from tests.stack.test_core import inputs, make_stack


def drive(stack, steps):
    return [stack.step(*inputs(step)) for step in steps]


def sent(outputs):
    return messages([frame for one in outputs for frame in one.frames], Membership)


def test_a_car_says_nothing_of_platoons_until_its_driver_asks():
    stack = make_stack()
    before = drive(stack, range(10))
    stack.step(*inputs(10, request=DriverRequest(platoon="lead")))
    after = drive(stack, range(11, 20))
    assert (sent(before), before[-1].plan.platoon) == ([], None)
    assert (sent(after)[0].members, after[-1].plan.platoon.state) == ((101,), "leading")


def test_a_request_from_before_the_first_fix_is_kept():
    stack = make_stack()
    stack.step(START - 0.04, Inputs(request=DriverRequest(platoon="join")))
    assert drive(stack, range(3))[-1].plan.platoon.state == "leading"


@pytest.mark.parametrize(("word", "why"), [("join-right", "no lane is there"), ("Leave", "choose from lead")])
def test_a_request_that_cannot_be_met_is_refused_with_its_reason(word, why):
    stack = make_stack()
    drive(stack, range(3))
    outputs = stack.step(*inputs(3, request=DriverRequest(platoon=word)))
    assert [why in event.reason for event in outputs.events if event.kind == "health"] == [True]
    assert outputs.plan.platoon is None
