// Answers questions about events { t, station, kind, name, reason, other, value }, which come in time order.
coop.EventLog = class {
  static COLOURS = { offence: "#1c2530", escape: "#c62828", fault: "#7b3fb3", health: "#e09a00" };
  static ALERT_SECONDS = 3; // how long the replay flags an offence, an escape, a fault or a change of health

  constructor(events, stations) {
    this.events = events;
    this.stations = stations;
    this.byStation = new Map(stations.map(({ id }) => [id, events.filter((event) => event.station === id)]));
  }

  latest(station, time, matches) {
    return this.byStation.get(station)?.findLast((event) => event.t <= time && matches(event));
  }

  state(station, time) {
    return this.latest(station, time, (event) => event.kind === "state")?.name;
  }

  // The station that this one names in `forwardID`; 0 on the wire means nobody.
  partner(station, time) {
    const event = this.latest(station, time, ({ kind, name }) => kind === "message" && name === "forwardID");
    return event?.other || event?.value || null;
  }

  alert(station, time) {
    const { COLOURS, ALERT_SECONDS } = coop.EventLog;
    const event = this.latest(station, time, ({ kind, t }) => Object.hasOwn(COLOURS, kind) && t > time - ALERT_SECONDS);
    return event && !coop.EventLog.isRecovery(event) ? event : undefined;
  }

  static isRecovery({ kind, name }) {
    return (kind === "health" && name === "full") || (kind === "fault" && name === "ends");
  }

  describe({ t, name, other, value, reason }) {
    const named = this.stations.find(({ id }) => id === other)?.label ?? (other ? `station ${other}` : "nobody");
    const detail = (other === null ? "" : ` → ${named}`) + (value === null ? "" : ` = ${Number(value.toPrecision(4))}`);
    return `${t.toFixed(2)} s ${name}${detail}${reason ? `: ${reason}` : ""}`;
  }
};

// Makes each row with a `data-time` seek the player, by click or by keyboard.
coop.seekFromRows = (table, player, afterSeek) => {
  const choose = ({ target }) => {
    const row = target.closest("tr[data-time]");
    if (!row) return;
    table.querySelector(".chosen")?.classList.remove("chosen");
    row.classList.add("chosen");
    player.setPlaying(false);
    player.seek(Number(row.dataset.time));
    afterSeek?.(row);
  };
  table.onclick = choose;
  table.onkeydown = (event) => event.key === "Enter" && choose(event);
};
