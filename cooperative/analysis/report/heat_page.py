"""The report of one heat. Its text and tables are plain HTML; scripts add the replay, plots and timeline."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from cooperative.analysis.heat import Criterion, HeatEvent, HeatResult, Shape, Truth
from cooperative.analysis.report.heat_data import (
    NOTABLE_KINDS,
    heat_data,
    origin_of,
    shown_events,
    station_labels,
)
from cooperative.analysis.report.heat_reasons import Reasons, moment_attributes
from cooperative.analysis.report.page import Html, join, page, section, table, tag
from cooperative.analysis.steps.moments import Moment
from cooperative.analysis.wording import criterion_value, figure_words, quantity

_MOST_ESCAPES = 12  # rows
_SCRIPTS = ("player", "events", "scene", "camera", "replay", "chart", "plot", "timeline", "perceived", "heat")
_WAIVED = tag("span", "waived", class_="verdict waived")


def heat_report(result: HeatResult, truth: Truth, scenery: Sequence[Shape]) -> str:
    has_motion = len(truth.times) > 0 and len(truth.vehicles) > 0
    labels = station_labels(result, truth)
    reasons = Reasons(result, truth, labels)
    body = [
        _header(result, truth),
        tag("div", _criteria(result, reasons.failures), _figures(result), class_="summary"),
    ]
    body.append(_escapes(result, labels))
    if has_motion:
        body += [
            tag("div", id="player"),
            section("Replay", tag("div", id="replay")),
            reasons.brakings(),
            section("Timeline", tag("div", id="timeline")) if result.events else Html(),
            section("Motion", tag("div", id="legend"), tag("div", id="plots")),
        ]
    body.append(_events(result, labels))
    title = f"{result.scenario}, seed {result.seed}: {'passed' if result.passed else 'failed'}"
    if not has_motion:
        return page(title, body)
    return page(
        title,
        body,
        _SCRIPTS,
        heat_data(result, truth, scenery) | {"perceived": reasons.data(origin_of(truth))},
    )


def _verdict(passed: bool, words: tuple[str, str]) -> Html:
    return tag("span", words[0] if passed else words[1], class_="verdict " + ("pass" if passed else "fail"))


def _header(result: HeatResult, truth: Truth) -> Html:
    waived = ", ".join(c.name.replace("_", " ") for c in result.criteria if c.waived)
    facts = [
        f"seed {result.seed}",
        f"{result.conditions} conditions" if result.conditions else "",
        f"{len(truth.vehicles)} vehicle" + "s" * (len(truth.vehicles) != 1),
        f"waived: {waived}" if waived else "",
        f"{result.simulated_s:.1f} s simulated in {result.wall_s:.1f} s",
    ]
    return tag(
        "header",
        tag("h1", tag("span", result.scenario), _verdict(result.passed, ("Passed", "Failed"))),
        tag("p", " · ".join(filter(None, facts))),
        tag("p", "This is a simulation: the cars, sensors and radio are models.", class_="muted"),
        tag("p", tag("span", "Run it again", class_="muted"), tag("code", result.command), class_="command")
        if result.command
        else "",
    )


def _criteria(result: HeatResult, failures: Mapping[str, Moment]) -> Html:
    if not result.criteria:
        return section("Criteria", tag("p", "This heat was not judged.", class_="muted"))
    return section(
        "Criteria",
        criteria_table(result.criteria, failures),
        tag("p", "Choose a failed criterion to see its moment.", class_="muted") if failures else "",
    )


def criteria_table(criteria: Sequence[Criterion], failures: Mapping[str, Moment] | None = None) -> Html:
    headings = ("Criterion", "Value", "Bound", "Limit", "Result")
    rows = (_criterion_row(criterion, (failures or {}).get(criterion.name)) for criterion in criteria)
    return table(headings, rows, id="criteria")


def _criterion_row(criterion: Criterion, moment: Moment | None) -> Html:
    return tag(
        "tr",
        tag("td", criterion.name.replace("_", " "), tag("small", criterion.description)),
        tag("td", criterion_value(criterion)),
        tag("td", criterion.bound, class_="muted"),
        tag("td", quantity(criterion.limit, criterion.unit)),
        tag("td", _WAIVED if criterion.waived else _verdict(criterion.passed, ("pass", "fail"))),
        **moment_attributes(moment),
    )


def _figures(result: HeatResult) -> Html:
    if not result.figures:
        return Html()
    entries = []
    for name, value in result.figures.items():
        label, unit = figure_words(name)
        entries.append(tag("div", tag("dt", label), tag("dd", quantity(value, unit))))
    return section("Measured, not judged", tag("dl", *entries), id="figures")


def _escapes(result: HeatResult, labels: dict[int, str]) -> Html:
    """What went wrong and how the cars got out of it, beside the verdict. The events give each in full."""
    groups: defaultdict[tuple[str, str, str], list[HeatEvent]] = defaultdict(list)
    for event in result.events:
        if event.kind in ("escape", "offence") or (event.kind == "fault" and event.name != "ends"):
            groups[event.kind, event.name, event.reason].append(event)
    rows = [
        tag(
            "tr",
            tag("td", f"{events[0].t:.2f} s"),
            tag("td", ", ".join(dict.fromkeys(labels[event.station] for event in events))),
            tag("td", tag("span", kind, class_=f"kind {kind}")),
            tag("td", name + (f" ({len(events)} times)" if kind == "escape" and len(events) > 1 else "")),
            tag("td", reason),
            data_time=events[0].t,
            tabindex=0,
        )
        for (kind, name, reason), events in sorted(groups.items(), key=lambda group: group[0][0] != "offence")
    ]
    if not rows:
        return Html()
    rest = f"And {len(rows) - _MOST_ESCAPES} more; see the events." if len(rows) > _MOST_ESCAPES else ""
    return section(
        "Offences, faults and escapes",
        table(("First at", "Stations", "Kind", "Event", "Reason"), rows[:_MOST_ESCAPES], id="escapes"),
        tag("p", rest, class_="muted") if rest else "",
    )


def _events(result: HeatResult, labels: dict[int, str]) -> Html:
    if not result.events:
        return section("Events", tag("p", "No manoeuvre, escape or fault took place.", class_="muted"))
    events = sorted(shown_events(result.events), key=lambda event: event.kind != "escape")
    note = "Escapes come first, then the rest in time order. Choose a row to see that moment in the replay."
    if len(events) < len(result.events):
        note += f" This page shows {len(events)} of {len(result.events)} events; result.json has them all."
    rows = (_event_row(event, labels) for event in events)
    return section(
        "Events",
        tag("p", note, class_="muted"),
        table(("Time", "Station", "Kind", "Event", "Reason"), rows, id="events"),
    )


def _event_row(event: HeatEvent, labels: dict[int, str]) -> Html:
    detail = ""
    if event.other is not None:
        detail += " → " + labels.get(event.other, f"station {event.other}" if event.other else "nobody")
    if event.value is not None:
        detail += f" = {quantity(event.value)}"
    return tag(
        "tr",
        tag("td", f"{event.t:.2f} s"),
        tag("td", labels[event.station]),
        tag(
            "td",
            tag("span", event.kind, class_=f"kind {event.kind}" if event.kind in NOTABLE_KINDS else "kind"),
        ),
        tag("td", join([event.name, detail])),
        tag("td", event.reason),
        data_time=event.t,
        tabindex=0,
    )
