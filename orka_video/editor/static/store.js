// What the page knows, and its talk with the server, which alone holds the marks.

import { byId, clamp } from "./dom.js";

const POLL = 100; // milliseconds between looks at work in hand
const GONE = "The editor has stopped. Your marks are saved; run orka-video edit again to go on.";

export async function request(path, options) {
  const response = await fetch(path, options).catch(() => Promise.reject(new Error(GONE)));
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(error), { status: response.status });
}

export const clip = await (await request("api/clip")).json();
export const lastFrame = clip.times.length - 1;

export const store = {
  server: await (await request("api/state")).json(),
  frame: clamp(parseInt(location.hash.slice(1)) || 0, 0, lastFrame),
  view: "overlay",
  tool: "choose",
  brush: Math.max(Math.round(clip.width / 120), 1),
  chosen: null, // the number of the object that is painted, and shown as the layer
};

const listeners = [];
export const onChange = listener => listeners.push(listener);

export function update(changes) {
  const before = { ...store };
  Object.assign(store, changes);
  if (store.server.result?.number !== before.server.result?.number) store.chosen = null;
  for (const listener of listeners) listener(before);
}

export const seek = frame => update({ frame: clamp(frame, 0, lastFrame) });
export const isBusy = () => store.server.task?.status === "running";

/** A warning without its advice for the command line, since the page has tools of its own. */
export const withoutFlags = text => text.replace(/; [^;]*--(pick|objects).*$/, "");

let messageTimer;
export function say(text) {
  Object.assign(byId("message"), { textContent: text, hidden: !text });
  clearTimeout(messageTimer);
  if (text && text !== GONE) messageTimer = setTimeout(say, 8000, "");
}

// Requests go one at a time, so that marks arrive in the order in which they were made.
let queue = Promise.resolve();
let pollTimer;

function exchange(path, options) {
  const answered = queue.then(async () => {
    update({ server: await (await request(path, options)).json() });
    clearTimeout(pollTimer);
    if (isBusy()) pollTimer = setTimeout(refresh, POLL);
  });
  queue = answered.catch(() => {});
  return answered;
}

export const refresh = () => exchange("api/state").catch(error => say(error.message));

export function send(action, body = {}) {
  say("");
  const headers = { "Content-Type": "application/json" };
  return exchange(`api/${action}`, { method: "POST", headers, body: JSON.stringify(body) });
}

export const act = (action, body) => send(action, body).catch(error => say(error.message));
