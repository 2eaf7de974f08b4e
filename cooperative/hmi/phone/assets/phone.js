// The page offers nothing unless its status is fresh, and hangs up as soon as the person cannot see it.
import { body, canvas, ground, group, route, show } from "./drawing.js";

const STALE_MS = 1000;
const GIVE_UP_MS = 4000; // without a message, after which a new connection is tried
const RETRY_MS = 500;
const UNDER_WAY = ["checking", "driving", "waiting", "stopping"];
const element = (id) => document.getElementById(id);
const label = (name) => name[0].toUpperCase() + name.slice(1).replace("-", " ");
const live = group();

let socket, catalogue, latest, drawn, refusalTimer;
let heardAt = 0; // when the last message came
let steppedAt = 0; // when the car's own time last moved on

function send(command) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(command));
}

function connect() {
  const address = new URL("socket" + location.search, location.href);
  address.protocol = location.protocol.replace("http", "ws");
  socket = new WebSocket(address);
  heardAt = performance.now();
  socket.onclose = hangUp;
  socket.onmessage = (event) => {
    const message = JSON.parse(event.data);
    heardAt = performance.now();
    handlers[message.type](message);
    render();
  };
}

function hangUp() {
  if (!socket) return;
  socket.onclose = socket.onmessage = null;
  socket.close();
  socket = latest = undefined;
  render();
}

const handlers = {
  hello({ layout }) {
    element("choices").replaceChildren(...layout.map(choice));
  },
  catalogue(message) {
    catalogue = message;
    drawn = undefined;
    for (const button of element("choices").children) {
      const maneuver = catalogue.maneuvers.find(({ name }) => name === button.name);
      if (!maneuver) continue;
      const { car } = catalogue;
      const unseen = maneuver.unobserved_m > 0 ? `, ${Math.ceil(maneuver.unobserved_m)} m unseen` : "";
      show(button.firstChild, [route(maneuver, car), body([0, 0, 0], car)], [maneuver], car[0] * 0.7);
      button.lastChild.textContent = `${Math.round(maneuver.length_m)} m${unseen}`;
    }
  },
  status(message) {
    if (message.status.time !== latest?.status.time) steppedAt = performance.now();
    latest = message;
    send({ type: "beat", stamp: message.stamp });
  },
  refused({ message }) {
    Object.assign(element("refusal"), { textContent: message, hidden: false });
    clearTimeout(refusalTimer);
    refusalTimer = setTimeout(() => (element("refusal").hidden = true), 5000);
  },
};

function choice(name) {
  const button = Object.assign(document.createElement("button"), { name, disabled: true });
  const title = Object.assign(document.createElement("b"), { textContent: label(name) });
  button.append(canvas(), title, document.createElement("span"));
  button.onclick = () => {
    element("refusal").hidden = true;
    send({ type: "choose", name, catalogue: catalogue.number, stamp: latest.stamp });
  };
  return button;
}

function render() {
  const fresh = latest && performance.now() - steppedAt < STALE_MS;
  const status = fresh ? latest.status : { state: latest ? "stale" : "offline", available: [] };
  const underWay = UNDER_WAY.includes(status.state);
  const message = status.message ?? (latest ? "The car does not answer" : "No connection. Trying again");
  document.body.dataset.state = status.state;
  // A screen reader speaks every change.
  if (element("message").textContent !== message) element("message").textContent = message;
  element("detail").textContent = detail(status, underWay);
  element("progress").value = underWay ? status.progress : 0;
  for (const button of element("choices").children) {
    button.disabled = !status.available.includes(button.name);
    button.classList.toggle("chosen", underWay && button.name === status.maneuver);
  }
  if (fresh && catalogue?.number === status.catalogue) drawMap(status, underWay);
}

function detail(status, underWay) {
  if (!status.message) return "Without a connection the car stops by itself.";
  if (!underWay) return status.available.length ? "Tap a green one, and watch the car." : "";
  const figures = `${status.remaining.toFixed(0)} m to go, ${Math.abs(status.speed * 3.6).toFixed(1)} km/h`;
  return `${latest.yours ? label(status.maneuver) : "Guided from another phone"}: ${figures}`;
}

function drawMap(status, underWay) {
  const names = underWay ? [status.maneuver] : status.available;
  const { car, grid } = catalogue;
  if (drawn !== names.join()) {
    const maneuvers = catalogue.maneuvers.filter(({ name }) => names.includes(name));
    const shapes = [ground(grid), ...maneuvers.map((maneuver) => route(maneuver, car)), live];
    show(element("map"), shapes, maneuvers.length ? maneuvers : catalogue.maneuvers, car[0] * 1.5);
    drawn = names.join();
  }
  // At least a metre each way, or a person on foot would not show.
  const size = (thing) => [Math.max(thing.length, 1), Math.max(thing.width, 1)];
  const others = status.moving.map((thing) => body([thing.x, thing.y, thing.heading], size(thing), "moves"));
  live.replaceChildren(body(status.pose, car), ...others);
}

// A press counts at once: a finger that slides never makes a click.
element("stop").onpointerdown = element("stop").onclick = () => send({ type: "cancel" });
addEventListener("keydown", (event) => event.key === "Escape" && send({ type: "cancel" }));
addEventListener("pagehide", hangUp);
document.addEventListener("visibilitychange", () => document.hidden && hangUp());
setInterval(() => {
  if (socket && performance.now() - heardAt > GIVE_UP_MS) hangUp();
  if (!socket && !document.hidden) connect();
  render();
}, RETRY_MS);
connect();
