// Turning clicks and drags into marks.

import { byId } from "./dom.js";
import { shapeOf, shown } from "./picture.js";
import { shuttle } from "./timeline.js";
import { act, clip, onChange, say, store } from "./store.js";
import { pointAt, scale } from "./zoom.js";

const CLICK = 5; // screen pixels that the pointer may slip in a click
const MOST_POINTS = 2000;

export const HINTS = {
  choose: "Click an object to drop it, or a dashed one to keep it. Drag a box round anything to add it.",
  paint: "Paint what an object lacks. Start on the object, or choose it in the list; elsewhere, paint makes a new one.",
  erase: "Paint over what does not belong to an object. The change is carried to the other frames.",
  merge: "Click one object, then another, in any frame. They get one number.",
  split: "Go to the first frame in which a number is on the wrong thing, and click it.",
  ignore: "Draw round a part of the picture in which nothing is an object.",
};

const stage = byId("stage");
let drag = null;
let firstOfMerge = null;

const at = frame => `@${frame + clip.firstNumber}f`;
const written = (points, frame) => points.join(" ") + at(frame);
const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]) * scale();
const isBrush = () => store.tool === "paint" || store.tool === "erase";

function boxOf(points) {
  const [one, other] = [points[0], points.at(-1)];
  return { points: [one.map((value, axis) => Math.min(value, other[axis]))], size: one.map((value, axis) => Math.abs(value - other[axis]) + 1) };
}

function draftOf({ points, hasMoved }) {
  if (isBrush()) return [{ kind: store.tool, points, radius: store.brush }];
  if (store.tool === "ignore") return [{ kind: "ignore", points }];
  return store.tool === "choose" && hasMoved ? [{ kind: "pick", ...boxOf(points) }] : [];
}

function strokeOf({ points, frame }) {
  const mark = { [store.tool]: written(points, frame), radius: String(store.brush) };
  const owner = store.tool === "paint" && store.server.result?.objects[store.chosen - 1]?.place;
  return owner ? { ...mark, object: written([owner.point], owner.frame) } : mark;
}

function clickOf({ points, frame, thing }) {
  const place = written([points[0]], frame);
  if (!thing) return say(store.tool === "choose" ? "Nothing was found here. Drag a box round it to add it." : "Click on an object.");
  if (store.tool === "choose") return { [thing.isKept ? "drop" : "keep"]: place };
  if (store.tool === "split") return { split: place };
  const first = firstOfMerge;
  firstOfMerge = first ? null : place;
  return first ? { merge: first, with: place } : say("Now click the other object. You can go to another frame first.");
}

function markOf(gesture) {
  if (isBrush()) return strokeOf(gesture);
  if (store.tool === "ignore") return gesture.points.length > 2 ? { ignore: gesture.points.join(" ") } : say("Drag round the area.");
  if (store.tool !== "choose" || !gesture.hasMoved) return clickOf(gesture);
  const { points, size } = boxOf(gesture.points);
  return { pick: written([[...points[0], ...size]], gesture.frame) };
}

/** Forget what is half made, and say whether there was anything. */
export function abandon() {
  const hadAny = Boolean(drag || firstOfMerge);
  drag = firstOfMerge = null;
  byId("draft").replaceChildren();
  return hadAny;
}

stage.addEventListener("pointerdown", event => {
  if (event.button) return;
  shuttle(0);
  drag = { frame: shown.frame, points: [pointAt(event)], thing: shown.things[event.target.dataset.at], hasMoved: false };
  stage.setPointerCapture(event.pointerId);
  byId("draft").replaceChildren(...draftOf(drag).map(shapeOf));
});

stage.addEventListener("pointermove", event => {
  const point = pointAt(event);
  for (const [name, value] of [["cx", point[0] + 0.5], ["cy", point[1] + 0.5], ["r", isBrush() ? store.brush : 0]]) {
    byId("cursor").setAttribute(name, value);
  }
  if (!drag || distance(point, drag.points.at(-1)) < (store.tool === "choose" ? 1 : 3)) return;
  drag.hasMoved ||= distance(point, drag.points[0]) > CLICK;
  drag.points[Math.min(drag.points.length, MOST_POINTS - 1)] = point;
  byId("draft").replaceChildren(...draftOf(drag).map(shapeOf));
});

stage.addEventListener("pointerup", async event => {
  if (event.button || !drag) return;
  const mark = markOf(drag);
  drag = null;
  if (mark) await act("add", mark);
  if (!drag) byId("draft").replaceChildren();
});

stage.addEventListener("pointercancel", abandon);
stage.addEventListener("pointerleave", () => byId("cursor").setAttribute("r", 0));

onChange(before => {
  if (before.tool !== store.tool) abandon();
  stage.dataset.pointing = !isBrush() && store.tool !== "ignore";
  byId("brush-label").hidden = !isBrush();
});
