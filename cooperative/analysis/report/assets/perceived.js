// Draws what one car perceived over the truth of a replay, and says why it commanded what it did.
// Its data are those of heat_reasons.py. Needs replay.js.
coop.Perceived = class {
  static SOURCE_COLOURS = ["#3dff8b", "#4de3ff", "#ff8af0", "#ffb347", "#d5dae0"];
  static COVERAGE = "#fff3a026";
  static DETECTION = "#ffe600";
  static UNKNOWN = "#2b0a5c99";
  static SAFE = "#ff5a4f";
  static NEAR = 1; // seconds within which a snapshot may stand for a moment

  constructor(parent, { unit, sources, cars }, { replay, player, tracks }) {
    const { element } = coop;
    Object.assign(this, { unit, sources, replay, player, tracks, car: null, told: null });
    this.cars = cars.map((car) => ({ ...car, track: tracks.find(({ id }) => id === car.id) })).filter(({ track }) => track);
    const options = ["Nobody", ...this.cars.map(({ track }) => track.label)].map((text) => new Option(text));
    this.select = element("select", { ariaLabel: "Perceived by" }, ...options);
    this.select.onchange = () => this.choose(this.cars[this.select.selectedIndex - 1]?.id);
    if (this.cars.length) parent.querySelector(".controls").prepend(element("label", {}, "Perceived by", this.select));
    this.caption = element("p", { id: "why", hidden: true });
    this.key = element("div", { className: "key controls", hidden: true }, ...this.keyEntries());
    parent.append(this.caption, this.key);
    replay.scene.overlay = this;
    player.subscribe(() => this.describe());
  }

  keyEntries() {
    const { SOURCE_COLOURS, COVERAGE, DETECTION, UNKNOWN, SAFE } = coop.Perceived;
    const entry = (words, style) => {
      const sample = coop.element("span");
      Object.assign(sample.style, style);
      return coop.element("span", {}, coop.element("i", {}, sample), words);
    };
    return [
      entry("sensor coverage", { background: COVERAGE, inset: 0 }),
      entry("detection", { background: DETECTION, inset: "5px 10px" }),
      ...this.sources.map((source, index) => entry(`track by ${source}`, { border: `2px solid ${SOURCE_COLOURS[index]}` })),
      entry("doubted track", { border: "2px dashed #fff" }),
      entry("two standard deviations", { border: "1px solid #fff", borderRadius: "50%", inset: "1px 6px" }),
      entry("unknown stretch", { background: UNKNOWN, inset: 0 }),
      entry("safe distance", { background: SAFE, inset: "5px 2px" }),
      entry("where it believes itself", { border: "1px dotted #fff" }),
    ];
  }

  choose(id) {
    this.car = this.cars.find((car) => car.id === id) ?? null;
    this.select.selectedIndex = this.cars.indexOf(this.car) + 1;
    this.key.hidden = !this.car;
    this.told = null;
    this.replay.follow(id);
    this.describe();
  }

  // Goes to a moment, and gives its reason until the clock moves on.
  explain({ time, car, why }) {
    this.player.setPlaying(false);
    this.player.seek(Number(time));
    this.choose(Number(car));
    this.told = { time: this.player.time, why };
    this.describe();
  }

  snapshot(time) {
    const distance = (snapshot) => Math.abs(snapshot[0] - time);
    const nearest = this.car?.snapshots.reduce((best, next) => (distance(next) < distance(best) ? next : best));
    if (!nearest || distance(nearest) > coop.Perceived.NEAR) return null;
    const [t, x, y, heading, why, tracks, detections, unknown, safe] = nearest;
    return { t, x, y, heading, why, tracks, detections, unknown, safe };
  }

  // The truth is drawn for the snapshot's own time, or every track would seem to be off.
  timeFor(time) {
    return this.snapshot(time)?.t ?? time;
  }

  describe() {
    const { time } = this.player;
    const snapshot = this.snapshot(time);
    let [at, words] = [snapshot?.t ?? time, snapshot?.why];
    if (this.told?.time === time) [at, words] = [time, this.told.why];
    if (this.car) words ??= `This page keeps nothing of what ${this.car.track.label} perceived at this moment.`;
    this.caption.hidden = !words;
    this.caption.replaceChildren(coop.element("span", { className: "muted" }, `${at.toFixed(1)} s `), words ?? "");
  }

  // Calls `draw(snapshot)` with the context in metres east and north of where the car believes itself.
  inItsFrame(context, view, project, time, draw) {
    const snapshot = this.snapshot(time);
    if (!snapshot) return;
    context.save();
    context.translate(...project(snapshot.x, snapshot.y));
    context.rotate(view.angle);
    context.scale(view.scale, -view.scale);
    draw(snapshot);
    context.restore();
  }

  stroke(context, line, colour, width) {
    context.beginPath();
    for (let index = 0; index < line.length; index += 2) context.lineTo(line[index] * this.unit, line[index + 1] * this.unit);
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    context.stroke();
  }

  drawUnder(context, view, project, time) {
    const { COVERAGE, UNKNOWN, SAFE } = coop.Perceived;
    this.inItsFrame(context, view, project, time, ({ heading, unknown, safe }) => {
      for (const line of unknown) this.stroke(context, line, UNKNOWN, 0.8 * this.car.laneWidth);
      context.save();
      context.rotate(heading);
      for (const [forward, left, yaw, field, range] of this.car.sensors) {
        context.beginPath();
        if (field < 360) context.moveTo(forward, left);
        context.arc(forward, left, range, ...[yaw - field / 2, yaw + field / 2].map((angle) => (angle * Math.PI) / 180));
        context.closePath();
        Object.assign(context, { fillStyle: COVERAGE, strokeStyle: "#c9a800a0", lineWidth: 1 / view.scale });
        context.fill();
        context.stroke();
      }
      context.restore();
      this.stroke(context, safe, SAFE, Math.max(0.5, 2 / view.scale));
    });
  }

  drawOver(context, view, project, time) {
    const pixel = 1 / view.scale;
    const notes = [];
    this.inItsFrame(context, view, project, time, ({ x, y, heading, tracks, detections }) => {
      for (const [east, north, degrees, length, width, deviation, source, key, existence, flags] of tracks) {
        const [right, up, along, across, radius] = [east, north, length, width, 2 * deviation].map((value) => value * this.unit);
        const colour = coop.Perceived.SOURCE_COLOURS[source];
        const style = { colour, weight: (flags & 2 ? 3 : 1.6) * pixel, dash: flags & 1 ? [4 * pixel, 3 * pixel] : [] };
        this.drawBox(context, [right, up, (degrees * Math.PI) / 180, along, across], style);
        context.beginPath();
        context.arc(right, up, radius, 0, 2 * Math.PI);
        Object.assign(context, { strokeStyle: colour, lineWidth: pixel });
        context.stroke();
        const [column, row] = project(x + right, y + up);
        notes.push([`${key}${existence < 95 ? ` (${existence} %)` : ""}`, column + (along / 2) * view.scale, row]);
      }
      const { length, width } = this.car.track;
      this.drawBox(context, [0, 0, heading, length, width], { colour: "#fff", weight: pixel, dash: [2 * pixel, 2 * pixel] });
      Object.assign(context, { fillStyle: coop.Perceived.DETECTION, strokeStyle: coop.INK, lineWidth: pixel });
      for (let index = 0; index < detections.length; index += 2) {
        context.beginPath();
        context.arc(detections[index] * this.unit, detections[index + 1] * this.unit, 2.8 * pixel, 0, 2 * Math.PI);
        context.fill();
        context.stroke();
      }
    });
    context.save();
    Object.assign(context, { font: coop.font(10, 600), textAlign: "left", fillStyle: "#fff", strokeStyle: coop.INK, lineWidth: 3 });
    for (const [text, x, y] of notes) {
      context.strokeText(text, x + 5, y);
      context.fillText(text, x + 5, y);
    }
    context.restore();
  }

  // A dark rim keeps the light colours visible off the asphalt.
  drawBox(context, [x, y, heading, length, width], { colour, weight, dash }) {
    context.save();
    context.translate(x, y);
    context.rotate(heading);
    context.setLineDash(dash);
    for (const [strokeStyle, lineWidth] of [["#1c2530a0", 1.8 * weight], [colour, weight]]) {
      Object.assign(context, { strokeStyle, lineWidth });
      context.strokeRect(-length / 2, -width / 2, length, width);
    }
    context.restore();
  }
};
