// The buttons and the keys.

import { byId, clamp } from "./dom.js";
import "./panel.js";
import { act, clip, isBusy, lastFrame, onChange, refresh, say, send, store, update } from "./store.js";
import { faster, goTo, nextDoubt, nextMark, playOrPause, shuttle } from "./timeline.js";
import { HINTS, abandon } from "./tools.js";
import { zoomBy } from "./zoom.js";

const VIEWS = ["source", "overlay", "layer", "background"];
const TOOLS = { v: "choose", b: "paint", e: "erase", m: "merge", s: "split", i: "ignore" };
let isExporting = false;

const apply = () => isBusy() || act("apply");
const setBrush = radius => update({ brush: clamp(Math.round(radius), 1, Number(byId("brush").max)) });

async function exportResult(overwrite) {
  byId("replace").close();
  try {
    await send("export", { overwrite });
    isExporting = true;
    update({});
  } catch (error) {
    if (error.status !== 409 || isBusy()) return say(error.message);
    byId("replace-text").textContent = `${error.message}. To keep both, run orka-video edit again with -o and --marks.`;
    byId("replace").showModal();
  }
}

function showTask(before) {
  const { task, command } = store.server;
  byId("task").hidden = !isBusy();
  if (isBusy()) {
    byId("stage-name").textContent = `${task.name === "export" ? "Exporting" : "Working"}: ${task.stage}`;
    if (task.total) byId("progress").value = task.done / task.total;
    else byId("progress").removeAttribute("value");
    return;
  }
  if (task?.status !== before.server.task?.status) {
    if (task.status === "failed") say(task.error);
    if (task.status === "cancelled") say("Cancelled. Your marks are kept.");
  }
  if (isExporting && task.status === "done" && command) {
    byId("command").textContent = command;
    byId("exported").showModal();
  }
  isExporting = false;
}

function actionFor(event) {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const way = event.shiftKey ? -1 : 1;
  if (event.ctrlKey || event.metaKey) return { z: () => act(event.shiftKey ? "redo" : "undo"), y: () => act("redo") }[key];
  if (event.altKey) return undefined;
  if (TOOLS[key]) return () => update({ tool: TOOLS[key] });
  if (VIEWS[key - 1]) return () => update({ view: VIEWS[key - 1] });
  const stride = event.shiftKey ? 10 : 1;
  return {
    " ": playOrPause,
    j: () => faster(-1),
    k: () => shuttle(0),
    l: () => faster(1),
    ArrowLeft: () => goTo(store.frame - stride),
    ArrowRight: () => goTo(store.frame + stride),
    ",": () => goTo(store.frame - 1),
    ".": () => goTo(store.frame + 1),
    ArrowUp: () => nextMark(-1),
    ArrowDown: () => nextMark(1),
    Home: () => goTo(0),
    End: () => goTo(lastFrame),
    d: () => nextDoubt(way),
    "[": () => setBrush(store.brush / 1.25 - 0.5),
    "]": () => setBrush(store.brush * 1.25 + 0.5),
    0: () => zoomBy(0),
    "+": () => zoomBy(1.5),
    "=": () => zoomBy(1.5),
    "-": () => zoomBy(1 / 1.5),
    Enter: apply,
    Escape: () => (abandon() ? say("") : isBusy() ? act("cancel") : update({ chosen: null })),
  }[key];
}

document.addEventListener("keydown", event => {
  // Someone who has tabbed to a button means to press it.
  const isPress = ["Enter", " "].includes(event.key) && event.target.matches("button, summary");
  const action = isPress || document.querySelector("dialog[open]") ? undefined : actionFor(event);
  if (!action) return;
  event.preventDefault();
  action();
});
document.addEventListener("click", event => event.detail && document.activeElement.blur());
window.addEventListener("focus", refresh); // another tab may have made marks

for (const button of document.querySelectorAll("[data-view], [data-tool]")) button.onclick = () => update({ ...button.dataset });
for (const action of ["undo", "redo", "cancel"]) byId(action).onclick = () => act(action);
byId("apply").onclick = apply;
byId("drop-all").onclick = () => act("add", { drop: "all" });
byId("export").onclick = () => exportResult(false);
byId("replace-yes").onclick = () => exportResult(true);
byId("replace-no").onclick = () => byId("replace").close();
byId("close").onclick = () => byId("exported").close();
byId("copy").onclick = () => navigator.clipboard.writeText(store.server.command);
byId("brush").max = Math.max(Math.round(clip.width / 12), 2);
byId("brush").oninput = event => setBrush(event.target.value);
byId("name").textContent = clip.name;
byId("name").title = `Marks are saved in ${clip.marksFile}`;
byId("folder").textContent = clip.output;
document.title = `${clip.name} · orka-video`;

onChange(before => {
  const { server, view, tool } = store;
  for (const button of document.querySelectorAll("[data-view], [data-tool]")) {
    button.ariaPressed = button.dataset.view === view || button.dataset.tool === tool;
  }
  document.body.dataset.showing = view;
  byId("hint").textContent = HINTS[tool];
  byId("brush").value = store.brush;
  byId("undo").disabled = !server.canUndo;
  byId("redo").disabled = !server.canRedo;
  byId("apply").disabled = isBusy() || !server.isStale;
  byId("export").disabled = isBusy();
  showTask(before);
});
update({});
refresh();
