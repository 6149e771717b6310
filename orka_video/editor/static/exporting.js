// The export dialog, and what follows it.

import { byId } from "./dom.js";
import { frameText, isBusy, lastFrame, onChange, send, store, update } from "./store.js";

const form = byId("export-form").elements;
let isExporting = false;

function open() {
  const { choices, folder } = store.server;
  form.format.value = choices.format;
  form.folder.value = folder;
  form.shadows.checked = choices.shadows === "keep";
  refuse("", false);
  byId("exporting").showModal();
}

function refuse(text, mayReplace) {
  byId("export-fault").textContent = text;
  byId("replace").hidden = !mayReplace;
}

async function start(overwrite) {
  const [first, last] = [form.first.valueAsNumber, form.last.valueAsNumber];
  const range = first > 0 || last < lastFrame ? `${frameText(first)}-${frameText(last + 1)}` : null;
  try {
    await send("export", { overwrite, range, folder: form.folder.value, format: form.format.value, shadows: form.shadows.checked ? "keep" : "drop" });
    byId("exporting").close();
    isExporting = true;
    update({});
  } catch (error) {
    const isTaken = error.status === 409 && !isBusy();
    refuse(isTaken ? `${error.message}. Type another folder, or replace it.` : error.message, isTaken);
  }
}

for (const field of [form.first, form.last]) field.max = lastFrame;
form.last.value = lastFrame;
form.folder.oninput = () => refuse("", false);
byId("export-form").onsubmit = event => {
  event.preventDefault();
  start(event.submitter === byId("replace"));
};
byId("export").onclick = open;
byId("copy").onclick = () => navigator.clipboard.writeText(store.server.command);
for (const button of document.querySelectorAll("[data-closes]")) button.onclick = () => button.closest("dialog").close();

onChange(() => {
  const { task, command, folder } = store.server;
  byId("export").disabled = isBusy();
  if (!isExporting || isBusy()) return;
  isExporting = false;
  if (task.status !== "done") return;
  byId("folder").textContent = folder;
  byId("command").textContent = command ?? "";
  byId("exported").showModal();
});
