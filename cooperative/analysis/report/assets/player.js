// The page's one clock, with its controls. Every view follows it, and any view may move it.
coop.Player = class {
  static RATES = [0.25, 0.5, 1, 2, 4, 8, 16, 64];

  constructor(parent, start, end) {
    Object.assign(this, { start, end, time: start, playing: false, listeners: [] });
    const { element } = coop;
    this.button = element("button", { onclick: () => this.setPlaying(!this.playing) }, "Play");
    this.slider = element("input", { type: "range", min: start, max: end, step: "any", ariaLabel: "Time" });
    this.slider.oninput = () => this.seek(this.slider.valueAsNumber);
    this.readout = element("output", { ariaLive: "off" });
    const rates = coop.Player.RATES.map((rate) => new Option(`${rate}×`, rate, false, rate === 2));
    this.rate = element("select", { ariaLabel: "Replay speed" }, ...rates);
    parent.classList.add("player", "controls");
    parent.append(this.button, this.slider, this.readout, this.rate);
    this.seek(start);
  }

  // Calls `listener(time)` now and at every change.
  subscribe(listener) {
    this.listeners.push(listener);
    listener(this.time);
  }

  seek(time) {
    this.time = coop.clamp(time, this.start, this.end);
    this.slider.value = this.time;
    this.readout.value = `${this.time.toFixed(1)} / ${this.end.toFixed(1)} s`;
    for (const listener of this.listeners) listener(this.time);
  }

  setPlaying(playing) {
    this.playing = playing;
    this.button.textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    if (!playing) return;
    if (this.time >= this.end) this.seek(this.start);
    let last;
    const advance = (now) => {
      // A hidden tab gets no frames, and must not leap ahead when it returns.
      this.seek(this.time + Math.min((now - (last ?? now)) / 1000, 0.25) * Number(this.rate.value));
      last = now;
      if (this.time >= this.end) this.setPlaying(false);
      else this.frame = requestAnimationFrame(advance);
    };
    this.frame = requestAnimationFrame(advance);
  }
};
