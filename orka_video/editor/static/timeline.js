// Moving through the clip.

import { byId, html, styled } from "./dom.js";
import { show } from "./picture.js";
import { clip, lastFrame, onChange, say, seek, store, withoutFlags } from "./store.js";

const FASTEST = 8;
let speed = 0;
let runs = 0;

/** Play at a multiple of the clip's rate, backwards if it is negative. Frames are skipped to keep time. */
export async function shuttle(wanted) {
  speed = wanted;
  byId("play").textContent = speed ? "Pause" : "Play";
  const run = ++runs;
  const began = performance.now();
  const start = speed > 0 && store.frame === lastFrame ? 0 : store.frame;
  while (speed && run === runs) {
    const frame = start + Math.trunc(((performance.now() - began) / 1000) * clip.fps * speed);
    if (frame !== store.frame) seek(frame);
    if (speed > 0 ? frame >= lastFrame : frame <= 0) return shuttle(0);
    await show();
    await new Promise(requestAnimationFrame);
  }
}

export const playOrPause = () => shuttle(speed ? 0 : 1);
export const faster = way => shuttle(speed * way > 0 ? way * Math.min(2 * Math.abs(speed), FASTEST) : way);

export function goTo(frame) {
  shuttle(0);
  seek(frame);
}

/** Of things that have a `frame`: the next one this way, going round at the end. */
function next(things, way) {
  const sorted = things.toSorted((one, other) => way * (one.frame - other.frame));
  return sorted.find(thing => way * (thing.frame - store.frame) > 0) ?? sorted[0];
}

const placedMarks = () => store.server.marks.filter(mark => mark.frame !== null);
const doubts = () => store.server.result?.doubts ?? [];

export const nextMark = way => goTo(next(placedMarks(), way)?.frame ?? store.frame);

function goToDoubt(doubt) {
  goTo(doubt.first);
  say(`Frames ${doubt.first} to ${doubt.last}: ${withoutFlags(doubt.cause)}`);
}

export function nextDoubt(way) {
  if (doubts().length) goToDoubt(next(doubts().map(doubt => ({ ...doubt, frame: doubt.first })), way));
}

function flag(first, last, properties) {
  const percent = frames => `${(100 * frames) / lastFrame}%`;
  return styled(html("button", { tabIndex: -1, ...properties }), { left: percent(first), width: percent(last - first) });
}

function clock(seconds) {
  return `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(2).padStart(5, "0")}`;
}

byId("scrubber").max = lastFrame;
byId("scrubber").oninput = event => goTo(Number(event.target.value));
byId("play").onclick = playOrPause;
byId("next-doubt").onclick = () => nextDoubt(1);

let flagged;
let hashTimer;
onChange(() => {
  byId("scrubber").value = store.frame;
  byId("position").textContent = `${clock(clip.times[store.frame])} · frame ${store.frame}`;
  byId("next-doubt").disabled = !doubts().length;
  clearTimeout(hashTimer); // browsers limit how often the address may change
  hashTimer = setTimeout(() => history.replaceState(null, "", `#${store.frame}`), speed ? 300 : 0);
  const key = JSON.stringify([doubts(), placedMarks().map(mark => mark.frame)]);
  if (key === flagged) return;
  flagged = key;
  byId("flags").replaceChildren(
    ...doubts().map(doubt => flag(doubt.first, doubt.last, { title: withoutFlags(doubt.cause), onclick: () => goToDoubt(doubt) })),
    ...placedMarks().map(({ frame, kind }) => flag(frame, frame, { className: "mark", title: kind, onclick: () => goTo(frame) })),
  );
});
