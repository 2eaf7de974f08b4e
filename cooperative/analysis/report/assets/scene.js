// Draws one moment from above: scenery, vehicles to scale, their labels, and who is paired with whom.
// An `overlay` may draw under the vehicles and over them.
coop.Scene = class {
  static GROUND = "#e7eee2";
  // In drawing order. The bridge is see-through, so that cars stay visible under it.
  static STYLES = {
    asphalt: { fill: "#4b535d" },
    wall: { fill: "#c9bfae", stroke: "#8d8371", width: 1 },
    zone: { fill: "#2f7ed822", stroke: "#2f7ed8", width: 1.2, dash: [6, 5] },
    lane: { stroke: "#8794a3", width: 2 },
    trail: { stroke: "#a9b5a2", width: 1 },
    hazard: { fill: "#f28c1b", stroke: "#c62828", width: 2, radius: 6 },
    perceived: { fill: "#7b3fb530", stroke: "#7b3fb5", width: 1.5 },
    marking: { stroke: "#ffffffc0" },
    dashed: { stroke: "#ffffffc0", dashMetres: [3, 9] },
    edge: { stroke: "#ffffffe0", metres: 0.25 },
    roadworks: { fill: "#f28c1bb0", stroke: "#f28c1b" },
    bridge: { fill: "#b9c0c880", stroke: "#8794a3" },
    dark: { stroke: "#8794a3", width: 6 },
    green: { stroke: "#1fb84f", width: 6 },
    amber: { stroke: "#ffb000", width: 6 },
    red: { stroke: "#e5261f", width: 6 },
    roadside_unit: { fill: "#1c2530", stroke: "#1c2530", width: 5 },
  };
  static LABEL_HEIGHT = 32;

  constructor(tracks, scenery, log) {
    Object.assign(this, { tracks, log });
    this.shapes = Object.keys(coop.Scene.STYLES).flatMap((kind) => scenery.filter((shape) => shape.kind === kind));
  }

  draw(surface, view, time) {
    const { context, width, height } = surface;
    const [cos, sin] = [Math.cos(view.angle) * view.scale, Math.sin(view.angle) * view.scale];
    const project = (x, y) => [
      width / 2 + (x - view.x) * cos + (y - view.y) * sin,
      height / 2 + (x - view.x) * sin - (y - view.y) * cos,
    ];
    context.fillStyle = coop.Scene.GROUND;
    context.fillRect(0, 0, width, height);
    this.drawGround(surface, view, project);
    context.textAlign = "center";
    context.lineJoin = "round";
    const present = this.shapes.filter(({ since, until }) => !(time < since || time > until));
    const captions = present.map((shape) => this.drawShape(surface, shape, project, view.scale));
    this.taken = [];
    this.cars = this.tracks.flatMap((track) => {
      const pose = track.pose(time);
      if (!pose) return [];
      const [x, y] = project(pose.x, pose.y);
      return [{ track, x, y, turn: view.angle - pose.heading, speed: pose.speed, stale: pose.stale }];
    });
    this.overlay?.drawUnder(context, view, project, time);
    for (const car of this.cars) this.drawCar(context, car, view.scale);
    this.pairs = this.cars.flatMap((car) => {
      const id = this.log?.partner(car.track.id, time);
      const partner = id && this.cars.find((other) => other.track.id === id && other !== car);
      return partner ? [[car, partner]] : [];
    });
    for (const [car, partner] of this.pairs) this.drawArrow(context, car, partner, view.scale);
    this.overlay?.drawOver(context, view, project, time);
    this.drawLabels(surface, view.scale, time);
    for (const caption of captions) if (caption) this.drawCaption(surface, caption);
    this.drawCompass(surface, view);
  }

  // Dots that are fixed to the ground show motion when the camera travels along a plain road.
  drawGround({ context, width, height }, view, project) {
    const step = 5 * 2 ** Math.ceil(Math.log2(10 / view.scale));
    const reach = Math.ceil(Math.hypot(width, height) / 2 / view.scale / step);
    const [column, row] = [Math.round(view.x / step), Math.round(view.y / step)];
    context.fillStyle = "#c6d4bd";
    for (let east = column - reach; east <= column + reach; east++) {
      for (let north = row - reach; north <= row + reach; north++) {
        const [x, y] = project(east * step, north * step);
        context.fillRect(x - 1.5, y - 1.5, 3, 3);
      }
    }
  }

  // Returns where the shape's caption belongs, if it has one and is in the picture.
  drawShape({ context, width, height }, { kind, label, x, y }, project, scale) {
    const style = coop.Scene.STYLES[kind];
    const points = Array.from(x, (_, index) => project(x[index], y[index]));
    const [left, right] = coop.extent([points.map((point) => point[0])]);
    const [top, bottom] = coop.extent([points.map((point) => point[1])]);
    if (right < 0 || left > width || bottom < 0 || top > height) return null;
    context.beginPath();
    if (style.radius) context.arc(...points[0], style.radius, 0, 2 * Math.PI);
    else for (const point of points) context.lineTo(...point);
    if (style.fill) {
      context.closePath();
      context.fillStyle = style.fill;
      context.fill();
    }
    if (style.stroke) {
      context.strokeStyle = style.stroke;
      context.lineWidth = style.width ?? coop.clamp((style.metres ?? 0.15) * scale, 0.3, 4);
      context.setLineDash(style.dash ?? style.dashMetres?.map((metres) => Math.max(metres * scale, 1)) ?? []);
      context.stroke();
      context.setLineDash([]);
    }
    if (["asphalt", "marking", "dashed", "edge", "wall", "trail", "perceived", "lane"].includes(kind)) return null;
    if (!label && ["dark", "green", "amber", "red"].includes(kind)) return null;
    const [from, to] = [Math.max(left, 0), Math.min(right, width)];
    const edge = points.filter((point) => point[0] >= from && point[0] <= to).map((point) => point[1]);
    const above = edge.length ? coop.extent([edge])[0] : top;
    return { text: label || kind.replace("_", " "), x: (from + to) / 2, y: Math.max(above - 12, 12) };
  }

  drawCaption({ context, width }, { text, x, y }) {
    context.font = `italic ${coop.font(12)}`;
    const shown = coop.fit(context, text, 200);
    const half = context.measureText(shown).width / 2;
    context.fillStyle = coop.MUTED;
    context.textAlign = "center";
    const centre = coop.clamp(x, half + 4, width - half - 4);
    const row = [0, 1, 2, 3].map((step) => y - step * 18).find((top) => this.isFree(centre, top, 2 * half));
    if (row === undefined) return; // the cars' labels matter more
    context.strokeStyle = coop.Scene.GROUND;
    context.lineWidth = 5;
    context.strokeText(shown, centre, row);
    context.fillText(shown, centre, row);
  }

  drawCar(context, { track, x, y, turn, stale }, scale) {
    const [length, width] = [Math.max(track.length * scale, 4), Math.max(track.width * scale, 2.5)];
    context.save();
    context.translate(x, y);
    context.rotate(turn);
    context.globalAlpha = stale ? 0.4 : 1;
    context.beginPath();
    context.roundRect(-length / 2, -width / 2, length, width, [0.12, 0.35, 0.35, 0.12].map((share) => share * width));
    context.fillStyle = track.colour;
    context.fill();
    context.strokeStyle = track.ours ? "#fff" : "#000";
    context.lineWidth = width > 6 ? 1.2 : 0.4;
    context.stroke();
    context.fillStyle = "#1c253099";
    context.fillRect(length / 2 - 0.95 * width, -0.36 * width, 0.3 * width, 0.72 * width);
    context.restore();
  }

  drawArrow(context, from, to, scale) {
    const distance = Math.hypot(to.x - from.x, to.y - from.y);
    const [start, end] = [(from.track.length * scale) / 2 + 2, distance - (to.track.length * scale) / 2 - 2];
    if (end - start < 4) return;
    context.save();
    context.translate(from.x, from.y);
    context.rotate(Math.atan2(to.y - from.y, to.x - from.x));
    context.fillStyle = "#ffe14d";
    context.fillRect(start, -0.8, Math.max(end - start - 7, 0), 1.6);
    context.beginPath();
    for (const point of [[end, 0], [end - 9, -4], [end - 9, 4]]) context.lineTo(...point);
    context.fill();
    context.restore();
  }

  isFree(x, y, width) {
    const overlaps = (box) => Math.abs(box.x - x) < (box.width + width) / 2 + 3 && Math.abs(box.y - y) < coop.Scene.LABEL_HEIGHT;
    return !this.taken.some(overlaps);
  }

  // A label stands off the road, on its car's side of it, in the nearest row that is free.
  drawLabels({ context, width, height }, scale, time) {
    const { LABEL_HEIGHT } = coop.Scene;
    const labels = [];
    for (const car of this.cars) {
      if (car.track.passing) continue;
      if (car.x < -10 || car.x > width + 10 || car.y < -10 || car.y > height + 10) continue;
      const alert = this.log?.alert(car.track.id, time);
      const detail = (alert?.name === "begins" ? alert.reason : alert?.name) ?? this.log?.state(car.track.id, time) ?? `${Math.round(car.speed * 3.6)} km/h`;
      context.font = coop.font(12, 700);
      const title = coop.fit(context, car.track.label, 120);
      const titleWidth = context.measureText(title).width;
      context.font = coop.font(11);
      const text = coop.fit(context, detail, 120);
      const label = { car, alert, title, text, width: Math.max(titleWidth, context.measureText(text).width, 30) + 12 };
      const places = [0, 1, 2, 3].map((row) => this.place(car, label.width, scale, row));
      const fits = ({ x, y }) => y > LABEL_HEIGHT / 2 && y < height - LABEL_HEIGHT / 2 && this.isFree(x, y, label.width);
      const inside = places.map(({ x, y }) => ({ x: coop.clamp(x, label.width / 2, width - label.width / 2), y }));
      labels.push(Object.assign(label, inside.find(fits) ?? inside[0]));
      this.taken.push(label);
    }
    context.lineWidth = 1;
    for (const { car, x, y } of labels) {
      context.beginPath();
      context.moveTo(car.x, car.y);
      context.lineTo(x, y);
      context.strokeStyle = car.track.colour;
      context.stroke();
    }
    for (const label of labels) this.drawLabel(context, label);
  }

  place(car, width, scale, row) {
    const { LABEL_HEIGHT } = coop.Scene;
    const [rightX, rightY] = [-Math.sin(car.turn), Math.cos(car.turn)];
    const side = car.track.keepsLeft ? -1 : 1;
    const reach = 5.5 * scale + 6 + (Math.abs(rightX) * width + Math.abs(rightY) * LABEL_HEIGHT) / 2;
    const isUpright = Math.abs(rightX) > 0.7;
    const distance = reach + row * (isUpright ? width / 2 : LABEL_HEIGHT + 3);
    return { x: car.x + side * rightX * distance, y: car.y + side * rightY * distance };
  }

  drawLabel(context, { car, alert, title, text, x, y, width }) {
    const { LABEL_HEIGHT } = coop.Scene;
    context.beginPath();
    context.roundRect(x - width / 2, y - LABEL_HEIGHT / 2, width, LABEL_HEIGHT, 4);
    context.fillStyle = alert ? coop.EventLog.COLOURS[alert.kind] : "#fff";
    context.fill();
    context.strokeStyle = car.track.colour;
    context.lineWidth = 1.5;
    context.stroke();
    context.fillStyle = alert && alert.kind !== "health" ? "#fff" : coop.INK;
    context.font = coop.font(12, 700);
    context.fillText(title, x, y - 6);
    context.font = coop.font(11);
    context.fillText(text, x, y + 8);
  }

  drawCompass({ context, width, height }, { angle, scale }) {
    const metres = coop.roundStep(50 / scale);
    context.fillStyle = coop.INK;
    context.font = coop.font(11);
    context.textAlign = "left";
    context.fillRect(12, height - 14, metres * scale, 2);
    context.fillText(`${metres} m`, 12, height - 24);
    context.save();
    context.translate(width - 30, 30);
    context.textAlign = "center";
    context.fillText("N", 18 * Math.sin(angle), -18 * Math.cos(angle));
    context.rotate(angle);
    context.beginPath();
    for (const point of [[0, -10], [5, 9], [0, 5], [-5, 9]]) context.lineTo(...point);
    context.fill();
    context.restore();
  }
};
