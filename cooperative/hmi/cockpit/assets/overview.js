import { $, connect, deviceItems, fill, isStale, make, put, speedIn, words } from "./common.js";

const send = connect("/socket/all", show, () => {
  put($("stale"), "No connection to the convoy. Reconnecting");
  document.body.classList.add("stale");
  $("cars").inert = true;
});

function addCard(number) {
  const card = $("card").content.firstElementChild.cloneNode(true);
  card.querySelector("a").href = `/car/${number}`;
  card.onclick = ({ target }) => {
    const { command, fault } = target.dataset;
    if (command) send({ car: number, order: { command } });
    if (fault) send({ car: number, switch: { fault, on: target.ariaChecked !== "true" } });
  };
  $("strip").append(make("span", ""));
  return $("cars").appendChild(card);
}

function showCard(card, car) {
  const stale = isStale(car);
  card.classList.toggle("silent", stale);
  card.dataset.mode = stale ? "" : car.cooperation.mode;
  put(card.querySelector("a"), car.label);
  put(card.querySelector(".mode"), stale ? "No data" : car.tasks.title);
  for (const button of card.querySelectorAll("[data-command]")) button.disabled = stale || !car.commands.includes(button.dataset.command);
  for (const button of card.querySelectorAll("[data-fault]")) {
    button.ariaChecked = String((car.faults ?? []).includes(button.dataset.fault));
    button.disabled = !car.faults || (button.dataset.fault === "kill" && car.faults.includes("kill"));
  }
  if (!car.cooperation) return;
  const gap = car.gap == null ? "" : ` · ${Math.round(car.gap)} m of ${Math.round(car.target_gap)}`;
  const { request } = car.cooperation;
  put(card.querySelector(".medium"), `${speedIn("km/h", car.speed)} km/h${gap}`);
  put(card.querySelector(".state"), request ? `Asks: ${request.kind}, ${Math.ceil(car.remaining)} s` : words(car.manoeuvre) || "By hand");
  fill(card.querySelector(".chips"), deviceItems(car));
}

function showStrip(cars) {
  const places = cars.filter((car) => !isStale(car) && car.along != null).map((car) => car.along);
  const [middle, span] = [(Math.max(...places) + Math.min(...places)) / 2, Math.max(Math.max(...places) - Math.min(...places), 150)];
  const lanes = Math.max(...cars.map((car) => car.lanes ?? 1));
  $("strip").style.setProperty("--lanes", lanes);
  cars.forEach((car, number) => {
    const mark = $("strip").children[number];
    mark.hidden = isStale(car) || car.along == null;
    if (mark.hidden) return;
    put(mark, car.label);
    mark.dataset.mode = car.cooperation.mode;
    mark.style.left = `${50 + (86 * (car.along - middle)) / span}%`;
    mark.style.top = `${(100 * (lanes - 0.5 - car.lateral)) / lanes}%`;
  });
}

function show({ cars }) {
  document.body.classList.remove("stale");
  $("cars").inert = false;
  if ($("cars").children.length > cars.length) for (const id of ["cars", "strip"]) $(id).replaceChildren();
  cars.forEach((car, number) => showCard($("cars").children[number] ?? addCard(number), car));
  showStrip(cars);
}
