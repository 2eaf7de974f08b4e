// What plots and timelines share: a horizontal axis, a tooltip, and a cursor tied to a player if there is one.
// A subclass sets `left` (its margin) and has `draw()` and `describe(x, y)`.
coop.Chart = class {
  static RIGHT = 14;
  static BOTTOM = 24;

  constructor(parent, { label, range, unit = "s", player }) {
    const { element } = coop;
    Object.assign(this, { range, unit, player });
    this.canvas = element("canvas", { role: "img", ariaLabel: label });
    this.cursor = element("div", { className: "cursor", hidden: !player });
    this.tip = element("div", { className: "tip", hidden: true });
    parent.append(element("div", { className: "chart" }, this.canvas, this.cursor, this.tip));
    this.canvas.onpointerdown = this.canvas.onpointermove = (event) => this.point(event);
    this.canvas.onpointerleave = () => (this.tip.hidden = true);
    new ResizeObserver(() => this.refresh()).observe(this.canvas);
    player?.subscribe(() => this.moveCursor());
  }

  refresh() {
    this.span = this.canvas.clientWidth - this.left - coop.Chart.RIGHT;
    this.draw();
    this.moveCursor();
  }

  toPixel(value) {
    return this.left + (this.span * (value - this.range[0])) / (this.range[1] - this.range[0] || 1);
  }

  toValue(pixel) {
    return this.range[0] + coop.clamp((pixel - this.left) / this.span, 0, 1) * (this.range[1] - this.range[0]);
  }

  moveCursor() {
    if (this.player && this.span) this.cursor.style.left = `${this.toPixel(this.player.time)}px`;
  }

  point({ offsetX: x, offsetY: y, buttons }) {
    if (buttons === 1) this.player?.seek(this.toValue(x));
    this.tip.textContent = this.describe(x, y);
    this.tip.hidden = !this.tip.textContent;
    const onLeft = x < this.canvas.clientWidth / 2;
    this.tip.style.left = onLeft ? `${x + 14}px` : "";
    this.tip.style.right = onLeft ? "" : `${this.canvas.clientWidth - x + 14}px`;
    this.tip.style.top = `${y + 10}px`;
  }

  drawAxis({ context, height }) {
    const bottom = height - coop.Chart.BOTTOM;
    context.textAlign = "center";
    for (const tick of coop.ticks(...this.range, this.span / 70)) {
      const x = Math.round(this.toPixel(tick));
      context.fillStyle = coop.GRID;
      context.fillRect(x, 0, 1, bottom + 4);
      context.fillStyle = coop.MUTED;
      const text = `${tick} ${this.unit}`;
      const lastCentre = this.canvas.clientWidth - context.measureText(text).width / 2;
      context.fillText(text, Math.min(x, lastCentre), bottom + 14);
    }
    context.fillStyle = "#aab2bc";
    context.fillRect(this.left, bottom, this.span, 1);
  }
};
