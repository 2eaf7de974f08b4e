// A vehicle's motion: { id, label, colour, ours, length, width } and arrays `times`, `x`, `y`, `heading` (unwrapped)
// and `speed`, in SI units about a nearby origin. NaN marks the times when it is not there.
coop.Track = class {
  constructor(fields) {
    Object.assign(this, fields);
  }

  pose(time) {
    const [x, y, heading, speed] = [this.x, this.y, this.heading, this.speed].map((values) =>
      coop.interpolate(this.times, values, time),
    );
    return Number.isFinite(x + y + heading) ? { x, y, heading, speed } : null;
  }
};

// The top-down replay with its controls. `scenery` is { kind, label, x, y } for each shape; a `zone` among
// them fixes the camera on it, as does an `area`. `log` and `hint` are optional. Needs camera.js and scene.js.
coop.Replay = class {
  static ZOOM_STEP = 1.5;

  constructor(parent, { tracks, scenery = [], log, player, area, hint }) {
    const { element } = coop;
    area ??= coop.Replay.areaAround(scenery.filter(({ kind }) => kind === "zone"));
    this.player = player;
    const named = tracks.filter(({ passing }) => !passing);
    this.camera = new coop.Camera(named, area);
    this.scene = new coop.Scene(tracks, scenery, log);
    this.canvas = element("canvas", { role: "img", ariaLabel: "The vehicles, seen from above" });
    parent.classList.add("replay", area ? "fixed" : "moving");
    parent.append(this.canvas, this.controls(named, area, log, hint));
    this.listenToPointer();
    new ResizeObserver(() => this.draw()).observe(this.canvas);
    player.subscribe(() => this.draw());
  }

  static areaAround(zones) {
    if (!zones.length) return null;
    const [west, east] = coop.extent(zones.map(({ x }) => x));
    const [south, north] = coop.extent(zones.map(({ y }) => y));
    return { x: (west + east) / 2, y: (south + north) / 2, size: Math.max(east - west, north - south, 60) * 1.35 };
  }

  controls(tracks, area, log, hint) {
    const { element } = coop;
    const { ZOOM_STEP } = coop.Replay;
    const options = [area ? (area.label ?? "The zone") : "The pack", ...tracks.map(({ label }) => label)];
    const follow = element("select", { ariaLabel: "Follow" }, ...options.map((text) => new Option(text)));
    const refit = () => {
      this.camera.followed = tracks[follow.selectedIndex - 1] ?? null;
      this.camera.reset();
      this.draw();
    };
    follow.onchange = refit;
    this.follow = (id) => {
      follow.selectedIndex = tracks.findIndex((track) => track.id === id) + 1;
      refit();
    };
    const hints = [
      log?.events.some(({ name }) => name === "forwardID") && "A yellow arrow points to the car named in forwardID.",
      this.scene.tracks.some(({ ours }) => !ours) && "Cars outlined in black do not run this stack.",
      hint,
      "Drag to pan.",
    ];
    return element(
      "div",
      { className: "controls" },
      element("label", {}, "Follow", follow),
      element("button", { ariaLabel: "Zoom out", onclick: () => this.zoomBy(1 / ZOOM_STEP) }, "−"),
      element("button", { ariaLabel: "Zoom in", onclick: () => this.zoomBy(ZOOM_STEP) }, "+"),
      element("button", { onclick: refit }, "Fit"),
      element("span", { className: "muted" }, hints.filter(Boolean).join(" ")),
    );
  }

  listenToPointer() {
    this.canvas.onpointermove = ({ buttons, movementX, movementY }) => {
      if (buttons !== 1) return;
      this.camera.pan.right += movementX / this.view.scale;
      this.camera.pan.down += movementY / this.view.scale;
      this.draw();
    };
    // A plain wheel scrolls the page; a pinch on a touchpad arrives as the wheel with Ctrl.
    this.canvas.onwheel = (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoomBy(Math.exp(-event.deltaY / 300));
    };
  }

  zoomBy(factor) {
    this.camera.zoom = coop.clamp(this.camera.zoom * factor, 1 / 30, Math.max(30, (this.camera.area?.size ?? 0) / 20));
    this.draw();
  }

  draw() {
    const surface = coop.surface(this.canvas);
    if (!surface.width) return;
    const time = this.scene.overlay?.timeFor(this.player.time) ?? this.player.time;
    this.view = this.camera.view(time, surface.width, surface.height);
    this.scene.draw(surface, this.view, time);
  }
};
