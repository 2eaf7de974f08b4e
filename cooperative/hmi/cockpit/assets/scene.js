// The two drawings. A place is [forward, left] in metres from the centre of the car.

const SOURCES = { "radar + V2X": "#5ee6a8", radar: "#ffc857", V2X: "#7db8ff", lost: "#9aa6b5" };
const SEVERITIES = ["#7db8ff", "#ffc857", "#ff6b6b"];
const STALE = 0.4; // s
const EYE = { back: 7, height: 3.2 }; // m; higher than the driver's, so that distances can be told apart
const NEAREST = 1.5 - EYE.back;
const DASH = [4, 12]; // m of paint, and m between dashes

export function begin(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  Object.assign(pen, { lineJoin: "round", font: "600 14px system-ui, sans-serif", textAlign: "center" });
  return { pen, width, height };
}

export function trace(pen, points, { fill, stroke, width = 2, dash = [] }) {
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.setLineDash(dash);
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width });
  if (fill) pen.fill();
  if (stroke) pen.stroke();
}

// The part of a line or ring between two distances ahead.
function between(points, from, to) {
  const kept = [];
  points.forEach(([forward, left], index) => {
    const [lastForward, lastLeft] = points[index - 1] ?? [forward, left];
    for (const edge of lastForward < forward ? [from, to] : [to, from]) {
      if ((lastForward - edge) * (forward - edge) < 0) kept.push([edge, lastLeft + ((left - lastLeft) * (edge - lastForward)) / (forward - lastForward)]);
    }
    if (forward >= from && forward <= to) kept.push([forward, left]);
  });
  return kept;
}

function corners({ at: [forward, left], heading, size: [length, width] }) {
  const [cos, sin] = [Math.cos(heading), Math.sin(heading)];
  return [[-1, 1], [-1, -1], [1, -1], [1, 1]].map(([a, b]) => [
    forward + (a * length * cos - b * width * sin) / 2,
    left + (a * length * sin + b * width * cos) / 2,
  ]);
}

function drawRoad(pen, scene, project, from, to) {
  const lines = scene.markings.map((line) => between(line, from, to));
  const draw = (points, style) => trace(pen, points.map((point) => project(point)), style);
  if (lines.length) draw([...lines[0], ...[...lines.at(-1)].reverse()], { fill: "#252e3a" });
  lines.forEach((line, index) => {
    if (index === 0 || index === lines.length - 1) return draw(line, { stroke: "#c6cfda" });
    for (let start = from - ((scene.along + from) % DASH[1]); start < to; start += DASH[1]) {
      draw(between(line, start, start + DASH[0]), { stroke: "#8f9baa" });
    }
  });
  draw(between(scene.corridor, from, to), { fill: "#3ddc9744", stroke: "#3ddc97", width: 1.5 });
  draw(between(scene.trajectory, Math.max(from, 0), to), { stroke: "#ffffff", width: 3, dash: [9, 7] });
}

function drawSign(pen, [x, y], size, severity) {
  trace(pen, [[x, y - size * 1.7], [x + size, y], [x - size, y]], { fill: SEVERITIES[severity] });
  Object.assign(pen, { fillStyle: "#10151c", font: `800 ${size * 1.15}px system-ui, sans-serif` });
  pen.fillText("!", x, y - size * 0.2);
}

function drawBody(pen, track, project) {
  const [feet, tall] = [corners(track), track.size[0] > 7.5 ? 3.6 : 1.5];
  const colour = SOURCES[track.source];
  if (feet.some(([forward]) => forward < NEAREST)) feet.forEach((foot) => (foot[0] = Math.max(foot[0], NEAREST)));
  pen.globalAlpha = track.doubted ? 0.3 : track.age > STALE ? 0.6 : 1;
  for (const [a, b] of [[2, 3], [1, 2], [3, 0], [0, 1]]) {
    const face = [project(feet[a]), project(feet[b]), project(feet[b], tall), project(feet[a], tall)];
    trace(pen, [...face, face[0]], { fill: a === 0 ? "#344152" : "#1c2530", stroke: colour, width: 1.5 });
  }
  if (tall < EYE.height) trace(pen, [...feet, feet[0]].map((foot) => project(foot, tall)), { fill: "#44536a", stroke: colour, width: 1.5 });
  pen.globalAlpha = 1;
}

export function drawWindscreen(canvas, { scene, notices }) {
  const { pen, width, height } = begin(canvas);
  const [horizon, focus] = [height * 0.36, Math.min(width * 1.3, height * 2.1)];
  const sky = pen.createLinearGradient(0, 0, 0, horizon);
  sky.addColorStop(0, "#0d1724");
  sky.addColorStop(1, "#27405c");
  pen.fillStyle = sky;
  pen.fillRect(0, 0, width, horizon);
  if (!scene) return;
  const project = ([forward, left], up = 0) => {
    const scale = focus / (forward + EYE.back);
    return [width / 2 - left * scale, horizon + (EYE.height - up) * scale];
  };
  drawRoad(pen, scene, project, NEAREST, 380);
  const ahead = scene.tracks.filter((track) => track.at[0] + track.size[0] / 2 > 0);
  for (const track of ahead.sort((a, b) => b.at[0] - a.at[0])) drawBody(pen, track, project);
  for (const { place, severity } of notices) {
    if (place && place[0] > 0) drawSign(pen, project(place), Math.max(16, Math.min(focus / (place[0] + EYE.back), 44)), severity);
  }
}

export function drawTopDown(canvas, { scene, notices }) {
  const { pen, width, height } = begin(canvas);
  if (!scene) return;
  const [behind, ahead] = [35, 110];
  const along = height / (behind + ahead);
  const across = Math.min(width / 17, along * 2.8); // lanes are drawn wider than they are
  const project = ([forward, left]) => [width / 2 - left * across, (ahead - forward) * along];
  drawRoad(pen, scene, project, -behind, ahead);
  Object.assign(pen, { fillStyle: "#9aa6b5", textAlign: "left" });
  for (const distance of [50, 100]) pen.fillText(`${distance} m`, 6, project([distance, 0])[1]);
  trace(pen, corners({ at: [0, 0], heading: 0, size: scene.size }).map(project), { fill: "#ffffff" });
  for (const track of scene.tracks) {
    const [outline, colour] = [corners(track).map(project), SOURCES[track.source]];
    const old = track.age > STALE;
    trace(pen, [...outline, outline[0]], old || track.doubted ? { stroke: colour, dash: [4, 3] } : { fill: colour });
    const [x, y] = project(track.at);
    const side = track.at[1] > 1.75 ? -1 : 1;
    const label = [track.oncoming && "▼", track.name, track.doubted && "?", old && `${track.age.toFixed(1)} s`];
    Object.assign(pen, { fillStyle: colour, textAlign: side > 0 ? "left" : "right" });
    pen.fillText(label.filter(Boolean).join(" "), x + side * (across * track.size[1] * 0.5 + 6), y + 5);
  }
  pen.textAlign = "center";
  for (const { place, severity } of notices) if (place) drawSign(pen, project([Math.min(place[0], ahead - 26 / along), place[1]]), 13, severity);
}
