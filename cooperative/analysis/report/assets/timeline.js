// A row for each station: its states as bars, its messages as marks under them. Needs chart.js and events.js.
coop.Timeline = class extends coop.Chart {
  static ROW = 36;
  static BAR = 18;
  // A name has the same colour in every report.
  static MESSAGES = ["mergeRequest", "forwardID", "backwardID", "mergeSafeToMerge", "mergeFlag", "mergeFlagHead", "mergeFlagTail", "DENM"];
  static MESSAGE_COLOURS = ["#1c2530", "#2f7ed8", "#2ca24c", "#f28c1b", "#14b0c0", "#e56bb8", "#a0684a", "#a9a91c"];

  constructor(parent, { log, player }) {
    super(parent, { label: "Timeline of states and messages", range: [player.start, player.end], player });
    const names = (kind) => [...new Set(log.events.filter((event) => event.kind === kind).map(({ name }) => name))];
    Object.assign(this, { left: 120, log, messages: names("message") });
    this.canvas.style.height = `${log.stations.length * coop.Timeline.ROW + coop.Chart.BOTTOM}px`;
    this.addKey(parent);
  }

  stateColour(name) {
    return `hsl(${coop.hash(name) % 360} 65% 87%)`;
  }

  messageColour(name) {
    const { MESSAGES, MESSAGE_COLOURS } = coop.Timeline;
    return MESSAGE_COLOURS[MESSAGES.indexOf(name)] ?? `hsl(${coop.hash(name) % 360} 55% 45%)`;
  }

  addKey(parent) {
    const key = coop.element("div", { className: "key controls" });
    parent.append(key);
    const kinds = new Set(this.log.events.map(({ kind }) => kind).filter((kind) => kind !== "state" && kind !== "message"));
    const entries = [
      ...this.messages.map((name) => ({ kind: "message", name })),
      ...[...kinds].map((kind) => ({ kind, name: kind })),
      ...(kinds.has("health") ? [{ kind: "health", name: "full", words: "hollow: back to normal" }] : []),
    ];
    for (const entry of entries) {
      const canvas = coop.element("canvas");
      key.append(coop.element("span", {}, canvas, entry.words ?? entry.name));
      this.mark(coop.surface(canvas).context, entry, 8, 8);
    }
  }

  draw() {
    const { ROW } = coop.Timeline;
    const surface = coop.surface(this.canvas);
    const { context } = surface;
    this.drawAxis(surface);
    this.marks = [];
    this.log.stations.forEach(({ id, label, colour }, row) => {
      const top = row * ROW + 3;
      const events = this.log.byStation.get(id);
      context.fillStyle = colour ?? coop.MUTED;
      context.fillRect(0, top, 4, ROW - 8);
      context.fillStyle = coop.GRID;
      context.fillRect(this.left, top + ROW - 4, this.span, 1);
      context.fillStyle = coop.INK;
      context.textAlign = "left";
      context.font = coop.font(12, 600);
      context.fillText(coop.fit(context, label, this.left - 16), 10, top + ROW / 2 - 4);
      this.drawStates(context, events, top);
      this.drawMarks(context, events.filter(({ kind }) => kind !== "state"), top, row);
    });
  }

  drawStates(context, events, top) {
    const { BAR } = coop.Timeline;
    const states = events.filter(({ kind }) => kind === "state");
    context.font = coop.font(11);
    states.forEach(({ t, name }, index) => {
      const from = this.toPixel(t);
      const width = this.toPixel(states[index + 1]?.t ?? this.range[1]) - from;
      context.fillStyle = this.stateColour(name);
      context.fillRect(from, top, Math.max(width - 1, 1), BAR);
      context.fillStyle = coop.INK;
      context.fillText(coop.fit(context, name, width - 8), from + 4, top + BAR / 2 + 1);
    });
  }

  drawMarks(context, events, top, row) {
    const { BAR } = coop.Timeline;
    const isNotable = ({ event }) => Object.hasOwn(coop.EventLog.COLOURS, event.kind);
    let free = -Infinity;
    for (const event of events) {
      const x = this.toPixel(event.t);
      // Messages of one moment stand side by side, but never far from their time.
      const shifted = coop.clamp(free, x, x + 24);
      free = shifted + (isNotable({ event }) ? 11 : 8);
      this.marks.push({ event, row, x: shifted, y: top + BAR + 7 });
    }
    const marks = this.marks.filter((mark) => mark.row === row).sort((a, b) => isNotable(a) - isNotable(b));
    for (const { event, x, y } of marks) this.mark(context, event, x, y);
  }

  mark(context, { kind, name }, x, y) {
    const outlines = {
      offence: [[0, 9], [8, -6], [-8, -6]],
      escape: [[0, -9], [8, 6], [-8, 6]],
      health: [[-6, -6], [6, -6], [6, 6], [-6, 6]],
      fault: [[0, -8], [8, 0], [0, 8], [-8, 0]],
    };
    context.beginPath();
    if (Object.hasOwn(outlines, kind)) {
      for (const [right, down] of outlines[kind]) context.lineTo(x + right, y + down);
      context.closePath();
      context.fillStyle = coop.EventLog.COLOURS[kind];
    } else {
      context.arc(x, y, 4, 0, 2 * Math.PI);
      context.fillStyle = kind === "message" ? this.messageColour(name) : "#fff";
    }
    context.strokeStyle = kind === "message" || Object.hasOwn(outlines, kind) ? "#fff" : coop.MUTED;
    if (coop.EventLog.isRecovery({ kind, name })) [context.fillStyle, context.strokeStyle] = ["#fff", context.fillStyle];
    context.fill();
    context.stroke();
  }

  describe(x, y) {
    const row = Math.floor(y / coop.Timeline.ROW);
    const station = this.log.stations[row];
    if (!station || x < this.left) return station?.label ?? "";
    const state = this.log.latest(station.id, this.toValue(x), ({ kind }) => kind === "state");
    const near = this.marks.filter((mark) => mark.row === row && Math.abs(mark.x - x) < 10).map(({ event }) => event);
    const events = [...(state ? [state] : []), ...near.slice(0, 8)];
    return [station.label, ...events.map((event) => this.log.describe(event))].join("\n");
  }
};
