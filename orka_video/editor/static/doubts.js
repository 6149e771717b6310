// Stepping through what may be wrong: contacts, gaps and ends, the least sure first, and then doubtful stretches.

import { byId } from "./dom.js";
import { load, wanted } from "./frames.js";
import { goTo, shuttle } from "./playing.js";
import { act, lastFrame, nameOf, onChange, say, store, update, withoutFlags, written } from "./store.js";

const LEAD = 8; // frames that a replay shows before a doubt, and after it
const visited = [];

const doubts = () => [...store.lanes.uncertain, ...(store.server.result?.doubts ?? [])];
const keyOf = ({ kind, first, last, confidence }) => [kind, first, last, confidence].join(); // a swap changes its numbers

function sentence({ kind, first, last, objects, confidence, cause }) {
  if (cause) return `Frames ${first} to ${last}: ${withoutFlags(cause)}`;
  const who = objects.map(nameOf).join(" and ");
  const what = kind === "end" ? `${who} ends in frame ${last}. Is it gone?`
    : objects.length > 1 ? `${who} may have changed places in frames ${first} to ${last}.`
    : `${who} is hidden in frames ${first} to ${last}. Is it the same afterwards?`;
  return `${what} ${Math.round(100 * confidence)}% sure.`;
}

export function nextDoubt(way) {
  if (way < 0) visited.splice(-2);
  let doubt = doubts().find(each => !visited.includes(keyOf(each)));
  if (!doubt && doubts().length) {
    visited.length = 0;
    say("That was the last doubt. This is the first again.");
    [doubt] = doubts();
  }
  if (!doubt) return;
  visited.push(keyOf(doubt));
  goTo(doubt.frame ?? doubt.first);
  update({ doubt });
}

export function replayDoubt() {
  if (!store.doubt) return;
  goTo(Math.max(store.doubt.first - LEAD, 0));
  shuttle(1, Math.min(store.doubt.last + LEAD, lastFrame));
}

/** In the frame on show if that lies within the doubt, since the user may have found the very one. */
export async function swapDoubt() {
  const { doubt } = store;
  if (doubt?.objects?.length !== 2) return;
  const frame = store.frame >= doubt.first && store.frame <= doubt.last + 1 ? store.frame : doubt.frame;
  const { things } = await load(wanted(frame));
  const [one, other] = doubt.objects.map(number => things.find(thing => thing.number === number));
  if (!one || !other) return say("They are not both in view here. Use the Swap tool: click one, go to a frame that shows the other, and click that.");
  update({ doubt: null });
  await act("add", { swap: written([one.point], frame), with: written([other.point], frame) });
}

byId("next-doubt").onclick = () => nextDoubt(1);
byId("replay").onclick = replayDoubt;
byId("swap-them").onclick = swapDoubt;
byId("dismiss").onclick = () => update({ doubt: null });

onChange(() => {
  byId("next-doubt").disabled = !doubts().length;
  byId("doubt").hidden = !store.doubt;
  byId("swap-them").hidden = store.doubt?.objects?.length !== 2;
  byId("doubt-text").textContent = store.doubt ? sentence(store.doubt) : "";
});
