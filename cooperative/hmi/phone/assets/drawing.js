// Shapes in the catalogue's frame, in metres: x forward, y left. On the screen, forward is up.
const UPRIGHT = "matrix(0 -1 -1 0 0 0)";

function shape(name, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...children);
  return element;
}

export function body([x, y, heading], [length, width], kind = "") {
  const [front, side] = [length / 2, width / 2];
  const points = [[front, 0], [front * 0.5, side], [-front, side], [-front, -side], [front * 0.5, -side]];
  const transform = `translate(${x} ${y}) rotate(${(heading * 180) / Math.PI})`;
  return shape("polygon", { points: points.join(" "), transform, class: kind });
}

export function route({ path, unobserved }, car) {
  const line = (poses, kind) => shape("polyline", { points: poses.map(([x, y]) => [x, y]).join(" "), class: kind });
  const parts = [line(path, "seen")];
  for (let first = unobserved.indexOf(true); first >= 0; ) {
    const next = unobserved.indexOf(false, first);
    const end = next < 0 ? path.length : next;
    parts.push(line(path.slice(Math.max(first - 1, 0), end), "unseen"));
    first = unobserved.indexOf(true, end);
  }
  return shape("g", {}, ...parts, body(path.at(-1), car, "end"));
}

export function ground({ corner: [x, y], side, image }) {
  // The image's first row has the highest y.
  const transform = `translate(${x} ${y + side}) scale(1 -1)`;
  return shape("image", { href: image, width: side, height: side, transform });
}

export const group = (...children) => shape("g", {}, ...children);

// Fills `svg` with `shapes`, in a view that holds the car and all of `maneuvers`.
export function show(svg, shapes, maneuvers, margin) {
  const poses = [[0, 0], ...maneuvers.flatMap((maneuver) => maneuver.path)];
  const [across, down] = [1, 0].map((axis) => poses.map((pose) => -pose[axis]));
  const [left, top] = [Math.min(...across) - margin, Math.min(...down) - margin];
  const size = [Math.max(...across) + margin - left, Math.max(...down) + margin - top];
  svg.setAttribute("viewBox", [left, top, ...size].join(" "));
  svg.replaceChildren(shape("g", { transform: UPRIGHT }, ...shapes));
}

export const canvas = () => shape("svg", { "aria-hidden": true });
