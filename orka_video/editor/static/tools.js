// Turning clicks and drags into marks.

import { byId } from "./dom.js";
import { shapeOf, shown } from "./picture.js";
import { shuttle } from "./playing.js";
import { act, frameText, objectOf, onChange, say, store, written } from "./store.js";
import { pointAt, scale } from "./zoom.js";

const CLICK = 5; // screen pixels that the pointer may slip in a click
const MOST_POINTS = 2000;

export const HINTS = {
  choose: "Click an object to drop it. Click anything else, or drag a box round it, to add it.",
  paint: "Paint what an object lacks. Start on the object, or choose it in the list; elsewhere, paint makes a new one.",
  erase: "Paint over what does not belong to an object. The change is carried to the other frames.",
  merge: "Click one object, then another, in any frame. They get one number.",
  split: "Go to the first frame in which a number is on the wrong thing, and click it.",
  swap: "Go to the first frame in which two numbers have changed places, and click both.",
  absent: "Click an object in the first frame in which it is not really in view. Then go to the last, and click anywhere.",
  ignore: "Draw round a part of the picture in which nothing is an object. Shift makes a rectangle.",
  zone: "Draw round a part of the picture, to measure the time spent in it. Shift makes a rectangle.",
};

const stage = byId("stage");
let drag = null;
let firstClick = null; // of a mark that takes two

const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]) * scale();
const isBrush = () => store.tool === "paint" || store.tool === "erase";
const isArea = () => store.tool === "ignore" || store.tool === "zone";

function boxOf(points) {
  const [one, other] = [points[0], points.at(-1)];
  return { points: [one.map((value, axis) => Math.min(value, other[axis]))], size: one.map((value, axis) => Math.abs(value - other[axis]) + 1) };
}

function cornersOf({ points, isRectangle }) {
  const [[left, top], [right, bottom]] = [points[0], points.at(-1)];
  return isRectangle ? [[left, top], [right, top], [right, bottom], [left, bottom]] : points;
}

function draftOf(gesture) {
  const { points, hasMoved } = gesture;
  if (isBrush()) return [{ kind: store.tool, points, radius: store.brush }];
  if (isArea()) return [{ kind: store.tool, points: cornersOf(gesture) }];
  return store.tool === "choose" && hasMoved ? [{ kind: "pick", ...boxOf(points) }] : [];
}

function strokeOf({ points, frame }) {
  const mark = { [store.tool]: written(points, frame), radius: String(store.brush) };
  const owner = store.tool === "paint" && objectOf(store.chosen)?.place;
  return owner ? { ...mark, object: written([owner.point], owner.frame) } : mark;
}

function clickOf({ points, frame, thing }) {
  const [place, first] = [written([points[0]], frame), firstClick];
  if (store.tool === "choose") return { [thing?.isKept ? "drop" : thing ? "keep" : "pick"]: place };
  if (store.tool === "absent" && first) {
    firstClick = null;
    return { absent: first.place, start: frameText(Math.min(first.frame, frame)), end: frameText(Math.max(first.frame, frame) + 1) };
  }
  if (!thing) return say("Click on an object.");
  if (store.tool === "split") return { split: place };
  firstClick = first ? null : { place, frame };
  if (first) return { [store.tool]: first.place, with: place };
  return say(store.tool === "absent" ? "Now go to the last frame without it, and click anywhere." : "Now click the other object. You can go to another frame first.");
}

async function areaOf(gesture) {
  if (!gesture.hasMoved || cornersOf(gesture).length < 3) return say("Drag round the area.");
  const mark = { [store.tool]: cornersOf(gesture).join(" ") };
  if (store.tool === "ignore") return mark;
  const dialog = Object.assign(byId("zoning"), { returnValue: "" });
  byId("zone-form").onsubmit = event => {
    event.preventDefault();
    dialog.close(byId("zone-name").value);
  };
  byId("zone-name").value = "";
  dialog.showModal();
  await new Promise(resolve => (dialog.onclose = resolve));
  return dialog.returnValue && { ...mark, name: dialog.returnValue };
}

function markOf(gesture) {
  if (isBrush()) return strokeOf(gesture);
  if (isArea()) return areaOf(gesture);
  if (store.tool !== "choose" || !gesture.hasMoved) return clickOf(gesture);
  const { points, size } = boxOf(gesture.points);
  return { pick: written([[...points[0], ...size]], gesture.frame) };
}

/** Forget what is half made, and say whether there was anything. */
export function abandon() {
  const hadAny = Boolean(drag || firstClick);
  drag = firstClick = null;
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
  drag.isRectangle = event.shiftKey;
  drag.hasMoved ||= distance(point, drag.points[0]) > CLICK;
  drag.points[Math.min(drag.points.length, MOST_POINTS - 1)] = point;
  byId("draft").replaceChildren(...draftOf(drag).map(shapeOf));
});

stage.addEventListener("pointerup", async event => {
  if (event.button || !drag) return;
  const gesture = drag;
  drag = null;
  const mark = await markOf(gesture);
  if (mark) await act("add", mark);
  if (!drag) byId("draft").replaceChildren();
});

stage.addEventListener("pointercancel", abandon);
stage.addEventListener("pointerleave", () => byId("cursor").setAttribute("r", 0));

onChange(before => {
  if (before.tool !== store.tool) abandon();
  stage.dataset.pointing = !isBrush() && !isArea();
  byId("brush-label").hidden = !isBrush();
});
