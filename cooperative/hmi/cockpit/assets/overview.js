import { $, connect, deviceItems, fill, isStale, put, showHeldBy, showLimit, speedIn } from "./common.js";
import { drawStrip } from "./strip.js";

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
  return $("cars").appendChild(card);
}

function showCard(card, car) {
  const stale = isStale(car);
  card.classList.toggle("silent", stale);
  card.dataset.mode = stale ? "" : car.cooperation.mode;
  put(card.querySelector("a"), car.name);
  put(card.querySelector(".mode"), stale ? "No data" : car.words.mode.title);
  for (const button of card.querySelectorAll("[data-command]")) button.disabled = stale || !car.commands.includes(button.dataset.command);
  for (const button of card.querySelectorAll("[data-fault]")) {
    button.ariaChecked = String((car.faults ?? []).includes(button.dataset.fault));
    button.disabled = !car.faults || (button.dataset.fault === "kill" && car.faults.includes("kill"));
  }
  if (!car.cooperation) return;
  const gap = car.gap == null ? "" : `gap ${Math.round(car.gap)} m`;
  const { question, guard, doing, held_by: held, members } = car.words;
  put(card.querySelector(".medium"), `${speedIn("km/h", car.speed)} km/h`);
  put(card.querySelector(".gap"), gap);
  showLimit(card.querySelector(".limit"), "km/h", car.speed_limit);
  put(card.querySelector(".state"), question ? `Asks its driver: ${question.title}` : (guard ?? (car.cooperation.pedals === "driver" ? "Driven by hand" : doing.title)));
  card.querySelector(".state").classList.toggle("urgent", Boolean(question ?? guard));
  showHeldBy(card.querySelector(".held"), "km/h", held);
  put(card.querySelector(".members"), members.length > 1 ? `Platoon: ${members.join(", ")}` : "");
  const amiss = deviceItems(car).filter(([, className]) => className);
  fill(card.querySelector(".chips"), amiss.length ? amiss : [["✓ all devices", ""]]);
}

function showTop(cars, { places, roadworks }) {
  const newest = cars.filter((car) => car.cooperation).sort((a, b) => b.time - a.time)[0];
  if (!newest) return;
  const seconds = Math.max(Math.floor(newest.elapsed), 0);
  put($("elapsed"), `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`);
  put($("clock"), `${new Date(newest.time * 1000).toISOString().slice(11, 19)} UTC`);
  const alongs = places.filter(Boolean).map((place) => place.along);
  const works = roadworks.find(({ along, length }) => along + length > Math.min(...alongs));
  const distance = works && 10 * Math.round((works.along - Math.max(...alongs)) / 10);
  const closed = works?.lanes.length ? `, ${works.lanes.length > 1 ? "lanes" : "lane"} ${works.lanes.join(" and ")} closed` : "";
  put($("roadworks"), works ? `Roadworks${distance > 0 ? ` in ${distance} m` : ""}${closed}` : "");
}

function show({ cars, strip }) {
  document.body.classList.remove("stale");
  $("cars").inert = false;
  if ($("cars").children.length > cars.length) $("cars").replaceChildren();
  cars.forEach((car, number) => showCard($("cars").children[number] ?? addCard(number), car));
  showTop(cars, strip);
  drawStrip($("strip"), cars, strip);
}
