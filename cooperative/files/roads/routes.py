"""Finds the route through a map that a choice asks for."""

import heapq
import math
import re
from collections.abc import Callable, Iterable

import numpy as np

from cooperative.files.roads.choice import Place, RoadChoice, RoadError
from cooperative.files.roads.line import MAX_DISTANCE, MIN_LENGTH, distances, feet, on_grid, place_text
from cooperative.files.roads.network import Link, Network
from cooperative.files.table import quote

Route = list[Link]

_STRAIGHT_ON = math.radians(50)  # a road without a name goes on where it turns less than this
_OPTIONS_SHOWN = 6
_SLACK = 8.0  # m; a place this much farther away may still be meant, if the route from it is better
_COST_OF_DISTANCE = 3.0  # s for each metre between a place and the link taken for it
_COST_OF_CHANGE = 5.0  # s for a change of lane


def find_route(network: Network, choice: RoadChoice) -> Route:
    """Whole links; `from` and `to` lie within the first and the last."""
    if not network.links:
        raise RoadError("the map has no road for cars; export an area with one")
    links = [link for link in network.links if not link.changes_lane]
    wanted = choice.way if network.key == "way" else choice.lanelet
    if wanted is not None:
        seeds = [link for link in links if link.id == wanted]
        if not seeds:
            raise RoadError(f"there is no {network.key} {wanted} for cars; {_options(network)}")
        return _along(network, _facing(seeds, choice.reverse, f"{network.key} {wanted}")[0], _anything)
    if choice.name is not None:
        name = _plain(choice.name)
        exact = [link for link in links if name in map(_plain, link.names)]
        links = exact or [link for link in links if link.names and name in _plain(link.names[0])]
        if not links:
            raise RoadError(f"no road is called {quote(choice.name)}; {_options(network)}")
    if choice.start or choice.end:
        if choice.reverse:
            raise RoadError("on a map, `from` and `to` give the direction; drop `reverse`")
        if choice.start and choice.end:
            return _quickest(network, links, choice.start, choice.end)
        key, place = ("from", choice.start) if choice.start else ("to", choice.end)
        assert place is not None
        near = _near(network, links, place, key)
        seed = min(near, key=lambda link: near[link][1])
        route = _along(network, seed, _anything)
        return route[route.index(seed) :] if choice.start else route[: route.index(seed) + 1]
    named = set(links)
    roads = _roads(network, links, _same_road if choice.name is None else lambda _, other: other in named)
    return _opposite(network, roads) if choice.reverse else roads[0]


def _plain(name: str) -> str:
    return re.sub(r"\W", "", name.casefold())


def _facing(seeds: list[Link], reverse: bool, what: str) -> list[Link]:
    if facing := [link for link in seeds if link.backward == reverse]:
        return facing
    raise RoadError(f"{what} is one-way; drop `reverse`")


def _opposite(network: Network, roads: list[Route]) -> Route:
    """The other direction of the first road, which may be a carriageway of its own."""
    main = roads[0]
    course = main[-1].line[-1] - main[0].line[0]
    names, ids = {name for link in main for name in link.names}, {link.id for link in main}
    for road in roads[1:]:
        opposed = ((road[-1].line[-1] - road[0].line[0]) * course.conjugate()).real <= 0
        if opposed and any(link.id in ids or names.intersection(link.names) for link in road):
            return road
    raise RoadError(f"the road is one-way; drop `reverse`, or {_options(network)}")


def _anything(link: Link, other: Link) -> bool:
    return True


def _shares_name(link: Link, other: Link) -> bool:
    return link.id == other.id or not set(link.names).isdisjoint(other.names)


def _same_road(link: Link, other: Link) -> bool:
    ramps = (link.road_type == "ramp") + (other.road_type == "ramp")
    return ramps != 1 and (_shares_name(link, other) or link.importance == other.importance)


def _along(network: Network, seed: Link, fits: Callable[[Link, Link], bool]) -> Route:
    """The road through a link, as far as it goes on in both directions."""
    ahead: Route = []
    behind: Route = []
    seen = {seed}
    for part, neighbours in ((ahead, network.after), (behind, network.before)):
        link = seed
        while True:
            others = [o for o in neighbours(link) if not o.changes_lane]
            turns = {o: link.turn_to(o) if part is ahead else o.turn_to(link) for o in others}
            costs = {
                other: (
                    not _shares_name(link, other),
                    other.importance != link.importance,
                    turn + _bend(other),
                )
                for other, turn in turns.items()
                if fits(link, other)
                and (turn < _STRAIGHT_ON or _shares_name(link, other) or len(others) == 1)
            }
            if not costs or (link := min(costs, key=costs.__getitem__)) in seen:
                break
            seen.add(link)
            part.append(link)
    return [*behind[::-1], seed, *ahead]


def _bend(link: Link) -> float:
    """The lanes of a junction all start straight, so only their ends tell which goes straight on."""
    return link.turn_to(link) if link.length < 60 else 0.0


def _roads(network: Network, links: Iterable[Link], fits: Callable[[Link, Link], bool]) -> list[Route]:
    """Every road, the main one first: long and of a high class."""
    roads: list[Route] = []
    covered: set[Link] = set()
    for link in links:
        if link not in covered and not link.changes_lane:
            roads.append(_along(network, link, fits))
            covered.update(roads[-1])
    return sorted(roads, key=lambda road: -round(sum(link.length * link.importance for link in road), 3))


def _options(network: Network) -> str:
    options: dict[int, str] = {}
    for road in _roads(network, network.links, _same_road):
        link = max(road, key=lambda link: (not link.backward, link.length))
        course = road[-1].line[-1] - road[0].line[0]
        towards = ("east", "north", "west", "south")[round(np.angle(course) / (math.pi / 2)) % 4]
        name = quote(link.names[0]) if link.names else link.road_type
        length = sum(link.length for link in road)
        if length >= MIN_LENGTH and not link.backward and len(options) < _OPTIONS_SHOWN:
            options.setdefault(link.id, f"{link.id} ({name}, {length:.0f} m {towards})")
    return f"choose with `from` and `to`, `name`, or `{network.key}` = {' | '.join(options.values())}"


def _near(network: Network, links: list[Link], place: Place, key: str) -> dict[Link, tuple[float, float]]:
    """The links that a place may mean, each with how far along it and how far from it the place lies."""
    starts = np.concatenate([link.line[:-1] for link in links])
    steps = np.concatenate([np.diff(link.line) for link in links])
    centres = np.concatenate([np.full(len(link.line) - 1, link.centre) for link in links])
    along, away = feet(
        starts + 1j * centres * np.exp(1j * np.angle(steps)), steps, on_grid(network.frame, place)
    )
    if away.min() > MAX_DISTANCE:
        nearest = place_text(network.frame, starts[away.argmin()])
        raise RoadError(
            f"`{key}` is {away.min():.0f} m from the nearest road, at {nearest}; "
            "give [latitude, longitude] on a road of the map"
        )
    firsts = np.cumsum([0, *(len(link.line) - 1 for link in links)])
    near: dict[Link, tuple[float, float]] = {}
    for piece in sorted(np.flatnonzero(away <= away.min() + _SLACK), key=lambda piece: away[piece]):
        index = int(np.searchsorted(firsts, piece, "right")) - 1
        before = distances(links[index].line)[piece - firsts[index]]
        near.setdefault(links[index], (float(before + along[piece]), float(away[piece])))
    return near


def _quickest(network: Network, links: list[Link], start: Place, end: Place) -> Route:
    """Dijkstra's search over links rather than nodes, because turns can be forbidden."""
    origins, goals = _near(network, links, start, "from"), _near(network, links, end, "to")
    # An entry is the time at the start of a link, a tie-breaker, and the route there as a linked list.
    queue: list[tuple[float, int, tuple[Link, object]]] = [
        (away * _COST_OF_DISTANCE - along / link.speed_limit, index, (link, None))
        for index, (link, (along, away)) in enumerate(origins.items())
    ]
    heapq.heapify(queue)
    count, done = len(queue), set()
    best: tuple[float, object] = (math.inf, None)
    while queue and queue[0][0] < best[0]:
        time, _, trail = heapq.heappop(queue)
        link, first = trail[0], trail[1] is None
        if link in goals and not (first and goals[link][0] < origins[link][0] + MIN_LENGTH / 2):
            total = time + goals[link][0] / link.speed_limit + goals[link][1] * _COST_OF_DISTANCE
            best = min(best, (total, trail), key=lambda entry: entry[0])
        if link in done:
            continue
        done.add(link)
        time += link.length / link.speed_limit + link.changes_lane * _COST_OF_CHANGE
        for onto in network.after(link):
            heapq.heappush(queue, (time, count := count + 1, (onto, trail)))
    route: Route = []
    rest = best[1]
    while isinstance(rest, tuple):
        link, rest = rest
        route.append(link)
    if not route:
        raise RoadError(
            f"no lawful route leads from `from` to `to`; mind one-way roads, or {_options(network)}"
        )
    return route[::-1]
