"""One contract for the bus in a process, over TCP and over UDP."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor

import msgspec
import pytest

from cooperative.errors import InputError
from cooperative.teammate import Bus, NoReplyError, Service, Topic
from cooperative.teammate.network import MAX_BYTES, MAX_RATE, ZenohBus, check_endpoint


class Count(msgspec.Struct, frozen=True):
    value: int


class Text(msgspec.Struct, frozen=True):
    value: str


COUNT = Topic("test/count", Count)
DOUBLE = Service("test/double", Count, Count)


def endpoint(protocol="tcp"):
    with socket.socket(type=socket.SOCK_STREAM if protocol == "tcp" else socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"{protocol}/127.0.0.1:{probe.getsockname()[1]}"


def until(condition, act=lambda: None):
    deadline = time.monotonic() + 30
    while act() or not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(params=["process", "tcp", "udp"])
def ends(request):
    if request.param == "process":
        yield (Bus(),) * 2
    else:
        where = endpoint(request.param)
        with ZenohBus(listen=[where]) as near, ZenohBus(connect=[where]) as far:
            yield near, far


def test_a_reader_gets_the_newest_message_and_older_ones_are_discarded(ends):
    near, far = ends
    reader, output = far.input(COUNT), near.output(COUNT)
    until(lambda: reader.newest, lambda: output.write(Count(0)))
    output.write(Count(1))
    until(lambda: reader.newest == Count(2), lambda: output.write(Count(2)))
    assert reader.take() == Count(2)
    assert reader.dropped >= 1


def test_a_writer_hears_itself_once(ends):
    near, far = ends
    own, other = near.input(COUNT, depth=10_000), far.input(COUNT)
    sent = []
    until(lambda: other.newest, lambda: sent.append(near.publish(COUNT, Count(len(sent)))))
    assert own.drain() == [Count(n) for n in range(len(sent))]


def test_a_request_gets_its_reply_or_the_reason_why_not(ends):
    near, far = ends
    with pytest.raises(NoReplyError, match="nobody serves"):
        far.request(DOUBLE, Count(1))
    near.serve(DOUBLE, lambda question: Count(84 // question.value))

    def outcome(value):
        try:
            return far.request(DOUBLE, Count(value))
        except NoReplyError as error:
            return str(error)

    until(lambda: outcome(2) == Count(42))
    until(lambda: "by zero" in outcome(0))


def test_a_message_of_the_wrong_type_is_refused(ends):
    with pytest.raises(TypeError, match="carries Count"):
        ends[0].publish(COUNT, Text("one"))


def test_a_peer_may_start_before_the_car_and_peers_hear_each_other():
    where = endpoint()
    with ZenohBus(connect=[where]) as early, ZenohBus(listen=[where]), ZenohBus(connect=[where]) as late:
        reader = early.input(COUNT)
        until(lambda: reader.newest, lambda: late.publish(COUNT, Count(7)))
        assert reader.newest == Count(7)


def test_a_request_waits_for_a_car_that_starts_later():
    where = endpoint()
    with ZenohBus(connect=[where]) as early, ThreadPoolExecutor() as pool:
        reply = pool.submit(early.request, DOUBLE, Count(4), timeout=30)
        with ZenohBus(listen=[where]) as car:
            car.serve(DOUBLE, lambda count: Count(2 * count.value))
            assert reply.result() == Count(8)


def test_bad_large_and_too_many_messages_are_counted_and_the_cars_own_topics_are_not_taken():
    where, mine, as_text = endpoint(), Topic("test/mine", Count), Topic("test/count", Text)
    with ZenohBus(listen=[where], own=[mine]) as car, ZenohBus(connect=[where]) as peer:
        reader, guarded = car.input(COUNT), car.input(mine)
        until(lambda: car.refused["malformed"], lambda: peer.publish(as_text, Text("one")))
        peer.publish(mine, Count(1))
        until(lambda: car.refused["too large"], lambda: peer.publish(as_text, Text("x" * MAX_BYTES)))
        assert reader.newest is None

        def flood():
            for _ in range(MAX_RATE):
                peer.publish(COUNT, Count(1))

        until(lambda: car.refused["too many"], flood)
        assert (reader.newest, guarded.newest) == (Count(1), None)


@pytest.mark.parametrize("where", ["127.0.0.1:7447", "tcp/127.0.0.1", "tcp/127.0.0.1:70000"])
def test_a_malformed_endpoint_is_one_clear_error(where):
    with pytest.raises(InputError, match="write it as"):
        ZenohBus(listen=[where])


def test_a_port_that_is_taken_is_one_clear_error():
    where = endpoint()
    with ZenohBus(listen=[where]), pytest.raises(InputError, match="is the port free"):
        ZenohBus(listen=[where])


def test_an_endpoint_off_loopback_needs_consent():
    # This judges the text alone, and opens nothing.

    with pytest.raises(InputError, match="not on loopback"):
        check_endpoint("tcp/0.0.0.0:7447", remote=False)
    check_endpoint("tcp/0.0.0.0:7447", remote=True)
