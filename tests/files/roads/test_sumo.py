"""SUMO's networks. What they hold is read a second time with SUMO's own library."""

import gzip
import re

import numpy as np
import pytest
import shapely

from cooperative.errors import InputError
from cooperative.files.roads import RoadChoice, load_graph, load_road, route_road
from cooperative.files.roads.routes import find_route
from cooperative.geo.conflicts import Conflicts
from cooperative.geo.sections import Signal
from cooperative.sim import load_scenario, run_heat
from tests.files.roads.drawing import curvatures, place

sumolib = pytest.importorskip("sumolib")


class Both:
    def __init__(self, path):
        self.graph, self.net = load_graph(path), sumolib.net.readNet(str(path), withInternal=True)
        self.offset = np.array(self.net.getLocationOffset())

    def connections(self):
        return [
            connection
            for edge in self.net.getEdges(withInternal=False)
            for lane in edge.getLanes()
            for connection in lane.getOutgoing()
            if lane.allows("passenger") and connection.getToLane().allows("passenger")
        ]

    def centre_lines(self, edges):
        """Of every lane of these edges, and of every connection from or to them."""
        lanes = [lane for edge in edges for lane in self.net.getEdge(edge).getLanes()]
        onward = [c for lane in lanes for c in (*lane.getOutgoing(), *lane.getIncomingConnections())]
        while onward:
            if via := onward.pop().getViaLaneID():
                lanes.append(self.net.getLane(via))
                onward += lanes[-1].getOutgoing()
        return shapely.MultiLineString([np.array(lane.getShape()) - self.offset for lane in lanes])

    def errors(self, choice):
        """For each metre of each lane of the road, how far its centre lies from a real one."""
        road, real = route_road(self.graph, choice), self.centre_lines(find_route(self.graph, choice).edges)
        places = [
            road.pose(s, road.lane_centre(n))[:2] for s in range(int(road.length)) for n in road.lanes_at(s)
        ]
        assert curvatures(road).max() < 1 / 4.5
        return shapely.distance(shapely.points(places), real)


@pytest.fixture(scope="module")
def city(hamburg):
    return Both(hamburg)


@pytest.fixture(scope="module")
def motorway(a10):
    return Both(a10)


@pytest.mark.parametrize("network", ["city", "motorway"])
def test_lanes_connections_and_signals_are_those_that_sumo_reads(request, network):
    both = request.getfixturevalue(network)
    graph, connections = both.graph, both.connections()
    theirs = [k for e in both.net.getEdges(withInternal=False) for k in e.getLanes() if k.allows("passenger")]
    assert len(graph.lanes) == len(theirs) + len(connections) > 400
    for lane in theirs:
        ours = graph.by_id[lane.getID()]
        assert (ours.width, ours.speed_limit) == (lane.getWidth(), lane.getSpeed())
        assert ours.line[0] - graph.origin == pytest.approx(complex(*lane.getShape()[0]))
        assert ours.left is graph.by_id.get(f"{lane.getEdge().getID()}_{lane.getIndex() + 1}")
    for connection in connections:
        ours = graph.by_id[connection.getViaLaneID()]
        ends = connection.getFromLane().getID(), connection.getToLane().getID()
        assert (ours.predecessors[0].id, ours.successors[0].id) == ends
        light = connection.getTLSID()
        assert ours.signal == (Signal(light, connection.getTLLinkIndex()) if light else None)


def test_who_gives_way_is_what_sumo_says(city):
    finder, checked = Conflicts(city.graph), 0
    by_via = {connection.getViaLaneID(): connection for connection in city.connections()}
    for via, connection in by_via.items():
        for conflict in finder.of(city.graph.by_id[via]):
            node, other = connection.getJunction(), by_via[conflict.other.id]
            if node.areFoes(node.getLinkIndex(connection), node.getLinkIndex(other)):
                assert conflict.gives_way == node.forbids(other, connection)
                checked += 1
    assert checked > 2000


def test_lane_centres_lie_on_the_real_ones_through_the_city(city, hamburg):
    demand = gzip.decompress(hamburg.with_name("PKW_automatic.rou.xml.gz").read_bytes()).decode()
    trips = sorted(set(re.findall(r'from="([^"]*)".*? to="([^"]*)"', demand)))
    errors = np.concatenate([city.errors(RoadChoice(via=trip)) for trip in trips[:: len(trips) // 12]])
    assert (
        len(errors) > 30_000
        and np.mean(errors <= 0.2) > 0.96
        and np.mean(errors <= 0.7) > 0.999
        and errors.max() < 1.7
    )


def test_lane_centres_lie_on_the_real_ones_over_the_ramps(motorway, a10):
    routes = sorted(
        set(re.findall(r'edges="([^"]*)"', a10.with_name("osm.passenger_mw.rou.xml").read_text()))
    )
    choices = [RoadChoice(via=tuple(route.split())) for route in routes]
    assert all(tuple(find_route(motorway.graph, choice).edges) == choice.via for choice in choices)
    errors = np.concatenate([motorway.errors(choice) for choice in choices])
    # The worst is a turn beside the motorway that is tighter than a car can take.
    assert (
        len(errors) > 30_000
        and np.mean(errors <= 0.2) > 0.96
        and np.mean(errors <= 0.7) > 0.999
        and errors.max() < 1.7
    )


@pytest.mark.parametrize("via", [("290296351", "264308373"), ("264306385", "264308376")])
def test_the_corners_of_a_motorway_are_cut_so_that_they_can_be_taken_at_its_limit(motorway, via):
    assert curvatures(route_road(motorway.graph, RoadChoice(via=via))).max() * (100 / 3.6) ** 2 < 2.1
    assert motorway.errors(RoadChoice(via=via, tolerance=0.2)).max() < 0.35


def test_the_lanes_of_a_motorway_go_on_past_its_exit_and_its_entry(motorway):
    road = route_road(motorway.graph, RoadChoice(via=("290296351", "264308373")))
    assert [road.lane_spans(lane) for lane in (2, 3, 4)] == [[(0, road.length)]] * 3
    assert [junction.kind for junction in road.layout.junctions] == ["exit", "entry"]
    for start, end in road.lane_spans(1):
        assert (road.lane_exit(1, start).along, road.lane_exit(1, start).side) == (end, 1)
    assert len(road.lane_spans(1)) == 2


def test_stop_lines_and_conflicts_lie_where_the_network_has_them(city):
    road = route_road(city.graph, RoadChoice(via=("22815726", "23917006#0")))
    ends = {
        Signal(c.getTLSID(), c.getTLLinkIndex()): np.array(c.getFromLane().getShape()[-1]) - city.offset
        for c in city.connections()
    }
    lights = [line for line in road.stop_lines(0, road.length) if line.kind == "signals"]
    assert len({line.signal.id for line in lights}) == 4
    for line in lights:
        assert road.pose(line.along, road.lane_centre(line.lane))[:2] == pytest.approx(
            ends[line.signal], abs=0.5
        )
    conflicts = road.conflicts(0, road.length)
    assert {(c.merges, c.gives_way) for c in conflicts} == {
        (a, b) for a in (True, False) for b in (True, False)
    }
    for conflict in conflicts:
        ours = shapely.Point(
            road.pose((conflict.start + conflict.end) / 2, road.lane_centre(conflict.lane))[:2]
        )
        assert shapely.LineString(conflict.path).distance(ours) < 5
        assert conflict in road.conflicts(conflict.end, conflict.end)
        lines = road.stop_lines(conflict.start - 30, conflict.end)
        assert not conflict.gives_way or conflict.lane in {line.lane for line in lines}


DROP = """<net {net}><location netOffset="0.00,0.00" projParameter="{projection}"/>
<edge id="a" from="0" to="1">
<lane id="a_0" index="0" speed="27.78" shape="0,{kerb} 500,{kerb}"/>
<lane id="a_1" index="1" speed="{speed}" shape="0,0 500,0" {lane}/></edge>
<edge id="b" from="1" to="2"><lane id="b_0" index="0" speed="20" shape="500,0 900,0"/></edge>
<connection from="a" to="b" fromLane="1" toLane="0" state="M"/></net>"""


def drop(folder, net="", projection="!", kerb=-3.2, speed=27.78, lane=""):
    """Two lanes become one, in a network with no internal lanes."""
    text = DROP.format(net=net, projection=projection, kerb=kerb, speed=speed, lane=lane)
    (folder / "drop.net.xml").write_text(text)
    return folder / "drop.net.xml"


@pytest.mark.parametrize(
    ("more", "traffic", "ending", "side"),
    [({}, "right", 1, 1), ({"net": 'lefthand="true"', "kerb": 3.2}, "left", 2, -1)],
)
def test_the_lane_at_the_kerb_ends_on_either_side(tmp_path, more, traffic, ending, side):
    road = load_road(drop(tmp_path, **more))
    leave = road.lane_exit(ending, 0)
    assert (road.layout.traffic, road.length, leave.along, leave.side) == (traffic, 900, 500, side)
    assert road.next_lower_limit(0).start == 500


def test_a_change_that_is_not_for_cars_is_forbidden(tmp_path):
    road = load_road(drop(tmp_path, lane='changeRight="bus"'))
    assert road.may_change(1, 1, 0, 100) and not road.may_change(2, -1, 0, 100)


def test_a_network_in_another_projection_is_moved_onto_the_grid(tmp_path):
    latitude, longitude = place(0j)
    road = load_road(
        drop(tmp_path, projection=f"+proj=tmerc +lat_0={latitude} +lon_0={longitude} +ellps=WGS84")
    )
    assert road.pose(0, road.lane_centre(2))[:2] == pytest.approx((500_000, 5_700_000), abs=0.01)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"speed": 0}, "line 4: lane 'a_1' needs a `speed`"),
        ({"speed": "fast"}, "line 4: <lane> has text where a number belongs"),
        ({"kerb": "nan"}, "line 3: .* is no list of places"),
        ({"projection": "+proj=flat"}, "the projection '.proj=flat' is not read"),
    ],
)
def test_a_bad_network_gets_a_line_that_names_the_cause(tmp_path, more, message):
    with pytest.raises(InputError, match=f"drop.net.xml.*{message}"):
        load_road(drop(tmp_path, **more))


def test_a_lane_change_is_smooth_where_the_roads_line_steps_to_another_lane(tmp_path):
    feeder = (
        '<edge id="z" from="9" to="0"><lane id="z_0" index="0" speed="20" shape="-30,-3.2 0,-3.2"/></edge>'
    )
    feeder += '<connection from="z" to="a" fromLane="0" toLane="0"/></net>'
    network = drop(tmp_path)
    network.write_text(network.read_text().replace("</net>", feeder))
    (tmp_path / "step.toml").write_text(
        f'format = 1\nkind = "route"\ncars = 1\nvehicle = "citroen-c4-surround"\nmap = "{network.name}"\n'
        "route.via = ['z', 'b']\ntrips = [{ lane = 1, start = [215, 215], end = 390, speed = 20 }]"
    )
    scenario, lanes = load_scenario(tmp_path / "step.toml"), []
    (step, _) = scenario.road.layout.line_lanes[-1]
    result = run_heat(
        scenario, 1, watch=lambda world: lanes.append((world.vehicles[0].along, world.vehicles[0].lateral))
    )
    assert 0.3 < np.interp(step, *np.transpose(lanes)) < 2.9 and lanes[-1][1] == pytest.approx(3.2, abs=0.2)
    assert result.passed and np.abs(np.diff(np.transpose(lanes)[1])).max() < 0.07


def test_a_route_through_the_city_changes_lane_where_there_is_room(city):
    road = route_road(city.graph, RoadChoice(via=("-26810395#1", "gneE152")))
    assert len(road.layout.line_lanes) <= 3
