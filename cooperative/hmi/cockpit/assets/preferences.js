import { $, make, words } from "./common.js";

function cell(name, value, label, required) {
  const input = Object.assign(make("input", ""), { name, value, required, ariaLabel: label });
  const holder = make("td", "");
  holder.append(input);
  return holder;
}

export function editPreferences({ preferences, keys }, save) {
  const dialog = $("preferences");
  const form = dialog.querySelector("form");
  const actions = Object.keys(keys);
  $("actions").replaceChildren(
    ...actions.map((action) => {
      const row = make("tr", "");
      row.append(
        make("td", "", words(action)),
        cell(`key-${action}`, keys[action], `Key for ${action}`, true),
        cell(`words-${action}`, (preferences.words[action] ?? []).join(", "), `Words for ${action}`, false),
      );
      return row;
    }),
  );
  form.units.value = preferences.units;
  form.volume.value = preferences.volume;
  form.speech.checked = preferences.speech;
  form.assistance.checked = preferences.assistance;
  const each = (read) => Object.fromEntries(actions.map((action) => [action, read(action)]));
  form.onsubmit = ({ submitter }) => {
    if (submitter.value !== "save") return;
    save({
      units: form.units.value,
      volume: Number(form.volume.value),
      speech: form.speech.checked,
      assistance: form.assistance.checked,
      keys: each((action) => form[`key-${action}`].value.trim()),
      words: each((action) => form[`words-${action}`].value.split(",").map((word) => word.trim()).filter(Boolean)),
    });
  };
  dialog.showModal();
}
