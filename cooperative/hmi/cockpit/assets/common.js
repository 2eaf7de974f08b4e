// What both pages share: a socket that reconnects, and knows when its data is stale.

const STALE_MS = 500;
const GIVE_UP_MS = 3000; // a socket that is open but silent this long is replaced
const RETRY_MS = 400;
const READABLE_MS = 800;

export const $ = (id) => document.getElementById(id);
export const words = (name) => (name ? name[0].toUpperCase() + name.slice(1).toLowerCase().replace(/[-_]/g, " ") : "");
export const speedIn = (units, speed) => (speed == null ? "–" : Math.round(Math.abs(speed) * (units === "mph" ? 2.23694 : 3.6)));
export const isStale = (car) => car.age * 1000 > STALE_MS || !car.cooperation;

// Writes only what has changed, so that a screen reader is not told the same thing ten times a second.
export function put(element, text) {
  if (element.textContent !== String(text)) element.textContent = text;
}

export function make(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

export function fill(list, items) {
  const key = JSON.stringify(items);
  if (list.dataset.key === key) return;
  list.dataset.key = key;
  list.replaceChildren(...items.map(([text, className]) => make("li", className, text)));
}

export const deviceItems = (car) =>
  Object.entries(car.devices).map(([device, ok]) => {
    const [mark, className] = ok === null ? ["–", "idle"] : ok ? ["✓", ""] : ["✕", "bad"];
    return [`${mark} ${car.words.devices[device]}`, className];
  });

export function showLimit(sign, units, limit) {
  sign.hidden = limit == null;
  put(sign, speedIn(units, limit));
  sign.ariaLabel = `Speed limit ${sign.textContent} ${units}`;
}

// Two causes that nearly tie take turns from step to step, which nobody could read.
const shownAt = new WeakMap();
export function showHeldBy(element, units, held) {
  const figure = held?.speed != null ? `, ${speedIn(units, held.speed)}\u00a0${units}` : held?.distance >= 5 ? ` in ${5 * Math.round(held.distance / 5)} m` : "";
  const text = held ? `Held back by ${held.text}${figure}` : "";
  if (text === element.textContent || performance.now() - (shownAt.get(element) ?? -Infinity) < READABLE_MS) return;
  shownAt.set(element, performance.now());
  put(element, text);
}

let noteTimer;
export function note(text) {
  put($("note"), text);
  $("note").hidden = false;
  clearTimeout(noteTimer);
  noteTimer = setTimeout(() => ($("note").hidden = true), 4000);
}

// Returns a function that sends. Nothing is ever queued: a late command is worse than none.
export function connect(path, onView, onSilence) {
  let socket, silence, replacement;
  function open(delay) {
    clearTimeout(replacement);
    replacement = setTimeout(() => {
      if (socket) {
        socket.onclose = socket.onmessage = null;
        socket.close();
      }
      socket = new WebSocket(`${location.protocol === "https:" ? "wss" : "ws"}://${location.host}${path}`);
      socket.onmessage = ({ data }) => {
        const message = JSON.parse(data);
        if (message.note) return note(message.note);
        clearTimeout(silence);
        silence = setTimeout(onSilence, STALE_MS);
        open(GIVE_UP_MS);
        onView(message);
      };
      socket.onclose = () => {
        onSilence();
        open(RETRY_MS);
      };
      open(GIVE_UP_MS);
    }, delay);
  }
  open(0);
  return (message) => {
    if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
    else note("No connection. Nothing was sent.");
  };
}
