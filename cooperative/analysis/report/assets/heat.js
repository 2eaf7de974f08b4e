// Puts a heat's page together from the data of heat_data.py.
coop.heat = (({ times: packedTimes, vehicles, scenery, plots, stations, events, oneRoad, perceived }) => {
  const { unpack } = coop;
  const place = (id) => document.getElementById(id);
  const times = unpack(packedTimes);
  const tracks = vehicles.map((vehicle) => {
    const [x, y, heading, speed] = [vehicle.x, vehicle.y, vehicle.heading, vehicle.speed].map(unpack);
    const its = times.slice(vehicle.first, vehicle.first + x.length);
    return new coop.Track({ ...vehicle, times: its, x, y, heading, speed, colour: vehicle.passing ? coop.PASSING : coop.colourOf(vehicle.label) });
  });
  const track = (id) => tracks.find((candidate) => candidate.id === id);
  const log = new coop.EventLog(events, stations.map((station) => ({ ...station, colour: track(station.id)?.colour })));

  const player = new coop.Player(place("player"), times[0], Math.max(times.at(-1), events.at(-1)?.t ?? 0));
  const shapes = scenery.map((shape) => ({ ...shape, x: unpack(shape.x), y: unpack(shape.y) }));
  const area = oneRoad ? undefined : { ...coop.Replay.areaAround(tracks), label: "The network" };
  const replay = new coop.Replay(place("replay"), { tracks, scenery: shapes, log, player, area });
  const overlay = new coop.Perceived(place("replay"), perceived, { replay, player, tracks });
  const show = (row) => {
    if (row.dataset.why) overlay.explain(row.dataset);
    place("replay").scrollIntoView({ behavior: "smooth" });
  };
  const peaks = [...document.querySelectorAll("#brakings tbody tr")].map((row) => {
    const { time, peak, car, why } = row.dataset;
    return { id: Number(car), x: Number(time), y: Number(peak), words: why, choose: () => row.click() };
  });
  const legend = new coop.Legend(place("legend"), tracks.filter(({ passing }) => !passing));
  for (const plot of plots) {
    const lines = plot.lines.map(({ id, x, y }) => {
      const { label, colour } = track(id);
      return { id, label, colour, x: unpack(x), y: unpack(y) };
    });
    new coop.Plot(place("plots"), { ...plot, lines, player, legend, marks: plot.title === "Acceleration" ? peaks : [] });
  }
  if (events.length) new coop.Timeline(place("timeline"), { log, player });
  for (const table of ["criteria", "brakings", "escapes", "events"].map(place).filter(Boolean)) {
    coop.seekFromRows(table, player, show);
  }
  return { player, replay, overlay };
})(coop.data);
