// Where the picture lies in its viewport.

import { byId, clamp, styled } from "./dom.js";
import { clip, update } from "./store.js";

const MOST = 24; // screen pixels for one of the source's
const viewport = byId("viewport");
const stage = byId("stage");
let zoom = 1;
let centre = [0.5, 0.5]; // the share of the picture that is in the viewport's middle

const fitting = () => Math.min(viewport.clientWidth / (clip.width * clip.pixelAspect), viewport.clientHeight / clip.height);
export const scale = () => zoom * fitting();

function place() {
  const sides = [clip.width * clip.pixelAspect * scale(), clip.height * scale()];
  const room = [viewport.clientWidth, viewport.clientHeight];
  centre = centre.map((share, axis) => {
    const half = Math.min(room[axis] / sides[axis], 1) / 2;
    return clamp(share, half, 1 - half);
  });
  const [left, top] = centre.map((share, axis) => room[axis] / 2 - share * sides[axis]);
  styled(stage, { left: `${left}px`, top: `${top}px`, width: `${sides[0]}px`, height: `${sides[1]}px` });
  byId("picture").classList.toggle("magnified", scale() > 3);
}

export function zoomBy(factor, towards = centre) {
  const before = zoom;
  zoom = clamp(zoom * factor, 1, Math.max(MOST / fitting(), 1));
  centre = centre.map((share, axis) => towards[axis] + ((share - towards[axis]) * before) / zoom);
  place();
  update({});
}

function shareAt(event) {
  const box = stage.getBoundingClientRect();
  return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
}

/** The source pixel under the pointer, or the nearest. */
export function pointAt(event) {
  const sides = [clip.width, clip.height];
  return shareAt(event).map((share, axis) => clamp(Math.floor(share * sides[axis]), 0, sides[axis] - 1));
}

viewport.addEventListener("wheel", event => {
  event.preventDefault();
  zoomBy(Math.exp(-event.deltaY / (event.deltaMode ? 12 : 400)), shareAt(event));
}, { passive: false });
viewport.addEventListener("contextmenu", event => event.preventDefault());
viewport.addEventListener("pointermove", event => {
  if (!(event.buttons & 6)) return;
  centre = [centre[0] - event.movementX / stage.clientWidth, centre[1] - event.movementY / stage.clientHeight];
  place();
});
new ResizeObserver(() => zoomBy(1)).observe(viewport);
place();
