import { $, connect, deviceItems, fill, isStale, put, showHeldBy, showLimit, speedIn, words } from "./common.js";
import { editPreferences } from "./preferences.js";
import { drawTopDown, drawWindscreen } from "./scene.js";
import { alarm, allowSound } from "./sound.js";

const SUGGESTIONS = { engage: "Automation is available", share: "Be ready to steer", disengage: "Be ready to take over" };
const SETTLE_MS = 400; // a touch that was meant for the last question must not answer the next
const commandButtons = [...document.querySelectorAll("[data-command]")];
const platoonButtons = [...document.querySelectorAll("[data-platoon]")];
let car = null; // the last view, while it is fresh
let asked = { id: null, at: 0 };
let typedFor = null;

const send = connect(`/socket/${location.pathname.match(/\d+$/)?.[0] ?? 0}`, show, () => goStale("No connection to the car. Reconnecting"));

function goStale(text) {
  if (car) alarm("stale", car.preferences);
  car = null;
  put($("stale"), text);
  document.body.classList.add("stale");
  $("request").hidden = true;
  for (const button of [...commandButtons, ...platoonButtons, $("slower"), $("faster")]) button.disabled = true;
}

function show(view) {
  document.title = `${view.name}: driver`;
  put($("name"), view.name);
  $("convoy").hidden = !view.faults;
  if (isStale(view)) return goStale(view.cooperation ? `No data from the car for ${view.age.toFixed(1)} s` : "Waiting for the car");
  car = view;
  document.body.classList.remove("stale");
  showMode();
  showDials();
  showLight();
  showPlatoon();
  showRequest();
  const notices = (car.notices ?? []).map((notice) => [notice.text, `severity-${notice.severity}`]);
  if (car.words.guard) notices.unshift([car.words.guard, "severity-1"]);
  fill($("notices"), [...notices.slice(0, 3), ...(car.suggestion ? [[SUGGESTIONS[car.suggestion], "severity-0"]] : [])]);
  if (car.cooperation.request) alarm("request", car.preferences, car.cooperation.request.subject ? Infinity : car.remaining);
  else if (car.notices?.[0]?.severity === 2) alarm("danger", car.preferences);
  drawWindscreen($("windscreen"), car);
  drawTopDown($("top-down"), car);
}

function showMode() {
  const { cooperation, tasks } = car;
  document.body.dataset.mode = cooperation.mode;
  put($("mode"), car.words.mode.title);
  put($("instruction"), car.words.mode.detail);
  for (const control of ["pedals", "wheel"]) {
    put($(control), cooperation[control] === "driver" ? "You" : cooperation.external_planner ? "Program" : "Car");
    $(control).parentElement.classList.toggle("yours", cooperation[control] === "driver");
  }
  for (const button of commandButtons) {
    button.disabled = !(car.commandable && car.commands.includes(button.dataset.command));
    button.classList.toggle("suggested", car.suggestion === button.dataset.command);
  }
  $("slower").disabled = $("faster").disabled = !car.commandable || car.set_speed == null;
  fill($("devices"), deviceItems(car));
  const barred = tasks.commands.includes("engage") && car.words.barred;
  const lines = [
    !car.commandable && "Replay",
    car.words.level && (cooperation.pedals === "driver" ? car.words.level.title : `${car.words.level.title}. ${car.words.level.detail}`),
    car.failing.length > 0 && `Not working: ${car.failing.join(", ")}`,
    barred ? `Automation is not available: ${barred}` : `Last change: ${car.words.reason}`,
  ];
  put($("status"), lines.filter(Boolean).join(" · "));
}

function showDials() {
  const { units } = car.preferences;
  put($("speed"), speedIn(units, car.speed));
  put($("units"), units);
  put($("set-speed"), speedIn(units, car.set_speed));
  showLimit($("limit"), units, car.speed_limit);
  showHeldBy($("held-by"), units, car.words.held_by);
  put($("gap"), car.gap == null ? "Free" : `${Math.round(car.gap)} m`);
  put($("target-gap"), car.gap == null ? "" : `target ${Math.round(car.target_gap)} m`);
  const share = car.gap == null ? 0 : car.gap / car.target_gap;
  $("gap-bar").style.width = `${Math.max(Math.min(share * 50, 100), 0)}%`;
  $("gap-bar").className = share < 0.7 ? "short" : "";
  put($("manoeuvre"), car.words.doing.title);
  put($("waits-for"), car.words.doing.detail);
  put($("driver-state"), car.driver || "Not monitored");
  const { change_left: left = 0, change_right: right = 0 } = car.intention ?? {};
  const intends = car.cooperation.wheel === "driver" && Math.max(left, right) >= 0.3;
  const looks = car.driver && car.gaze && car.gaze !== "UNKNOWN" ? `Eyes: ${words(car.gaze).toLowerCase()}` : "";
  put($("intention"), intends ? `You ${Math.max(left, right) < 0.7 ? "may be" : "are"} moving ${left > right ? "left" : "right"}` : looks);
}

function showLight() {
  const { light } = car;
  $("light").hidden = !light;
  if (!light) return;
  $("light").dataset.colour = light.colour;
  const place = light.distance >= 5 ? `, ${5 * Math.round(light.distance / 5)} m` : "";
  const wait = light.green_in == null ? "" : `\nGreen in ${Math.ceil(light.green_in)} s`;
  put($("light").lastChild, `${light.colour === "unknown" ? "Colour unknown" : words(light.colour)}${place}${wait}`);
}

function showPlatoon() {
  const { platoon, members } = car.words;
  put($("platoon-state"), platoon);
  fill($("members"), members.length > 1 ? members.map((name) => [name, name === car.name ? "own" : "idle"]) : []);
  for (const button of platoonButtons) button.disabled = !(car.commandable && car.platoon_requests.includes(button.dataset.platoon));
}

function showRequest() {
  const { request } = car.cooperation;
  $("request").hidden = !request;
  if (!request) return;
  const { title, why, yes, no } = car.words.question;
  if (request.id !== asked.id) {
    asked = { id: request.id, at: performance.now() };
    if (car.preferences.speech) window.speechSynthesis?.speak(new SpeechSynthesisUtterance(`${title}. ${why}`));
  }
  $("request").dataset.kind = request.kind;
  put($("question"), title);
  put($("why"), why);
  put($("yes"), yes);
  put($("no"), no ?? "");
  $("no").hidden = !no;
  $("yes").disabled = $("no").disabled = !car.commandable || performance.now() - asked.at < SETTLE_MS;
  // A plan's question waits for as long as it takes.
  $("countdown").hidden = $("time-left").hidden = Boolean(request.subject);
  put($("countdown"), Math.ceil(car.remaining));
  $("time-left").style.width = `${(100 * car.remaining) / (request.deadline - request.asked_at)}%`;
}

function changeSpeed(step) {
  const factor = car.preferences.units === "mph" ? 2.23694 : 3.6;
  const wanted = (Math.round((car.set_speed * factor) / 5) + step) * 5;
  send({ order: { set_speed: Math.min(Math.max(wanted / factor, 0), 70) } });
}

for (const button of commandButtons) button.onclick = () => send({ order: { command: button.dataset.command } });
for (const button of platoonButtons) button.onclick = () => send({ order: { platoon: button.dataset.platoon } });
for (const id of ["yes", "no"]) $(id).onclick = () => send({ order: { answer: { request_id: asked.id, yes: id === "yes" } } });
$("slower").onclick = () => changeSpeed(-1);
$("faster").onclick = () => changeSpeed(1);
$("open-preferences").onclick = () => car && editPreferences(car, (preferences) => send({ preferences }));
$("text").oninput = () => (typedFor = $("text").value ? (typedFor ?? car?.cooperation.request?.id ?? null) : null);
$("say").onsubmit = (event) => {
  event.preventDefault();
  if ($("text").value.trim()) send({ text: $("text").value, request_id: typedFor });
  $("text").value = "";
  typedFor = null;
};
document.addEventListener("keydown", (event) => {
  if (!car || event.repeat || event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, dialog")) return;
  const name = event.key === " " ? "space" : event.key.toLowerCase();
  const action = Object.keys(car.keys).find((each) => car.keys[each].toLowerCase() === name);
  if (!action) return;
  event.preventDefault();
  const button = $(action) ?? document.querySelector(`[data-command="${action}"]`);
  if (button.offsetParent) button.click();
});
allowSound(() => ($("sound").hidden = true));
