// A line plot. `lines` are { id, label, colour, x, y }, with rising x and NaN for a hole in y.
// `leastSpan` keeps the noise on a steady value from filling the plot. In a `logarithmic` plot, y holds powers
// of ten. `dots` marks each point. `marks` are { id, x, y, words, choose } for points that can be clicked. Needs chart.js.
coop.Plot = class extends coop.Chart {
  constructor(parent, { title, unit, lines, leastSpan = 0, xUnit = "s", logarithmic, dots, player, legend, marks = [] }) {
    const caption = coop.element("figcaption", {}, `${title} `, coop.element("span", { className: "muted" }, `(${unit})`));
    const figure = coop.element("figure", { className: "plot" }, caption);
    parent.append(figure);
    const range = player ? [player.start, player.end] : coop.extent(lines.map((line) => line.x));
    if (dots) range[0] = 0;
    if (!player) range[1] += (range[1] - range[0]) * 0.03; // so that the last point is not on the edge
    super(figure, { label: title, range, unit: xUnit, player });
    Object.assign(this, { left: 46, lines, leastSpan, valueUnit: unit, logarithmic, dots, legend, marks });
    this.canvas.onclick = ({ offsetX, offsetY }) => this.markAt(offsetX, offsetY)?.choose();
    legend?.subscribe(() => this.refresh());
  }

  isChosen(line) {
    return !this.legend?.chosen.size || this.legend.chosen.has(line.id);
  }

  draw() {
    const surface = coop.surface(this.canvas);
    const { context, height } = surface;
    const bottom = height - coop.Chart.BOTTOM;
    const chosen = this.lines.filter((line) => this.isChosen(line));
    this.drawAxis(surface);
    let [low, high] = coop.extent(chosen.map((line) => line.y));
    if (low > high) {
      context.fillStyle = coop.MUTED;
      context.fillText("Nothing to measure", this.left + this.span / 2, bottom / 2);
      return;
    }
    const margin = Math.max((high - low) * 0.06, (this.leastSpan - (high - low)) / 2) || 1;
    [low, high] = [low - margin, high + margin];
    this.toHeight = (value) => bottom - ((bottom - 8) * (value - low)) / (high - low);
    context.textAlign = "right";
    for (const tick of coop.ticks(low, high, bottom / 26)) {
      if (this.logarithmic && !Number.isInteger(tick)) continue;
      const y = Math.round(this.toHeight(tick));
      context.fillStyle = tick === 0 ? "#c5ccd4" : coop.GRID;
      context.fillRect(this.left, y, this.span, 1);
      context.fillStyle = coop.MUTED;
      context.fillText(String(this.logarithmic ? Number(`1e${tick}`) : tick).replace("-", "−"), this.left - 6, y);
    }
    context.beginPath();
    context.rect(this.left, 0, this.span, bottom);
    context.clip();
    context.lineJoin = "round";
    context.lineWidth = chosen.length > 10 ? 1.2 : 1.6;
    for (const line of this.lines) if (!this.isChosen(line)) this.stroke(context, line, "#dde1e6");
    for (const line of chosen) this.stroke(context, line, line.colour);
    for (const { id, x, y } of this.marks.filter((mark) => this.isChosen(mark))) {
      context.beginPath();
      context.arc(this.toPixel(x), this.toHeight(y), 4.5, 0, 2 * Math.PI);
      Object.assign(context, { fillStyle: "#fff", strokeStyle: this.lines.find((line) => line.id === id).colour, lineWidth: 2 });
      context.fill();
      context.stroke();
    }
  }

  // The nearest within a fingertip's reach.
  markAt(pixel, height) {
    const distance = ({ x, y }) => Math.hypot(this.toPixel(x) - pixel, this.toHeight(y) - height);
    return this.marks.filter((mark) => this.isChosen(mark) && distance(mark) < 14).sort((a, b) => distance(a) - distance(b))[0];
  }

  stroke(context, { x, y }, colour) {
    context.beginPath();
    y.forEach((value, index) => {
      if (Number.isNaN(value)) return;
      const draw = Number.isFinite(y[index - 1]) ? "lineTo" : "moveTo";
      context[draw](this.toPixel(x[index]), this.toHeight(value));
    });
    context.strokeStyle = colour;
    context.stroke();
    context.fillStyle = colour;
    if (this.dots) y.forEach((value, index) => context.fillRect(this.toPixel(x[index]) - 2, this.toHeight(value) - 2, 4, 4));
  }

  describe(pixel, height) {
    const mark = this.markAt(pixel, height);
    if (mark) return mark.words;
    const x = this.toValue(pixel);
    const [nearest] = this.lines
      .filter((line) => this.isChosen(line))
      .map((line) => ({ label: line.label, value: coop.interpolate(line.x, line.y, x) }))
      .filter(({ value }) => Number.isFinite(value))
      .sort((a, b) => Math.abs(this.toHeight(a.value) - height) - Math.abs(this.toHeight(b.value) - height));
    if (!nearest) return "";
    const value = this.logarithmic ? (10 ** nearest.value).toPrecision(2) : `${nearest.value.toFixed(2)} ${this.valueUnit}`;
    return `${nearest.label}: ${value} at ${x.toFixed(1)} ${this.unit}`;
  }
};

// One legend for several plots. Choosing entries singles their lines out.
coop.Legend = class {
  constructor(parent, entries) {
    Object.assign(this, { chosen: new Set(), listeners: [] });
    parent.classList.add("legend", "controls");
    for (const { id, label, colour } of entries) {
      const swatch = coop.element("i");
      swatch.style.background = colour;
      const button = coop.element("button", { ariaPressed: "false" }, swatch, label);
      button.onclick = () => {
        if (!this.chosen.delete(id)) this.chosen.add(id);
        button.ariaPressed = String(this.chosen.has(id));
        for (const listener of this.listeners) listener();
      };
      parent.append(button);
    }
    parent.append(coop.element("small", {}, "Choose one or more to single them out."));
  }

  subscribe(listener) {
    this.listeners.push(listener);
  }
};
