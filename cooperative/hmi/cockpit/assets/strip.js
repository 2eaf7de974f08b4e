// The convoy from above, driving to the right. Distances along the road are to scale.
import { isStale } from "./common.js";
import { begin, trace } from "./scene.js";

const LANE = 50; // px
const VERGE = 22; // px beside the road, where a car on a ramp is drawn
const MARGIN = 60; // px
const SHORTEST = 120; // m of road
const WORKS_WITHIN = 150; // m ahead of the first car, from which the strip takes in the roadworks
const MODES = { automation: "#3b86ea", "control-sharing": "#14a892", "safe-manoeuvre": "#e5484d" };

const box = (left, top, right, bottom) => [[left, top], [right, top], [right, bottom], [left, bottom]];

export function drawStrip(canvas, cars, { lanes: [first, last], places, roadworks }) {
  canvas.style.height = `${(last - first + 1) * LANE + 2 * VERGE}px`;
  const { pen, width, height } = begin(canvas);
  const shown = cars.flatMap((car, number) => (places[number] && !isStale(car) ? [{ ...car, ...places[number] }] : []));
  const y = (lane) => Math.min(Math.max(VERGE + (last + 0.5 - lane) * LANE, VERGE / 2), height - VERGE / 2);
  trace(pen, box(0, VERGE, width, height - VERGE), { fill: "#252e3a" });
  for (let lane = first; lane <= last + 1; lane++) {
    const edge = lane === first || lane > last;
    trace(pen, [[0, y(lane - 0.5)], [width, y(lane - 0.5)]], { stroke: edge ? "#c6cfda" : "#8f9baa", dash: edge ? [] : [14, 22] });
    Object.assign(pen, { fillStyle: "#a9b4c2" });
    if (lane <= last) pen.fillText(lane, 12, y(lane) + 5);
  }
  if (!shown.length) return;

  const [back, lead] = [Math.min(...shown.map((car) => car.along)), Math.max(...shown.map((car) => car.along))];
  const front = Math.max(lead, ...roadworks.map(({ along }) => along).filter((along) => along < lead + WORKS_WITHIN));
  const scale = (width - 2 * MARGIN) / Math.max(front - back, SHORTEST);
  const x = (along) => width / 2 + (along - (back + front) / 2) * scale;
  for (const { along, length, lanes } of roadworks) {
    // Roadworks that close no lane are drawn on the verge.
    for (const lane of lanes.length ? lanes : [first - 1]) {
      const [left, right] = [Math.min(x(along), width - 12), Math.min(x(along + length), width)];
      trace(pen, box(left, y(lane + 0.46), right, y(lane - 0.46) + 4 * !lanes.length), { fill: "#ffc857aa" });
    }
  }
  for (const car of shown) {
    const [nose, tail, middle] = [x(car.along + car.length / 2), x(car.along - car.length / 2), y(car.lane)];
    if (car.gap != null) {
      const end = Math.min(nose + car.gap * scale, width);
      const colour = car.gap < 0.7 * car.target_gap ? "#ffc857" : "#a9b4c2";
      trace(pen, [[nose, middle + 9], [end, middle + 9], [end, middle + 3], [end, middle + 15]], { stroke: colour, width: 1.5 });
      pen.fillStyle = colour;
      if (end - nose > 44) pen.fillText(`${Math.round(car.gap)} m`, (nose + end) / 2, middle + 3);
    }
    trace(pen, box(tail, middle + 1, nose, middle + 17), { fill: MODES[car.cooperation.mode] ?? "#8f9baa" });
    pen.fillStyle = "#f3f6fa";
    pen.fillText(car.name, (nose + tail) / 2, middle - 5);
  }
}
