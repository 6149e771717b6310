// The frame on show, with the objects' outlines and the marks over it.

import { byId, styled, svg } from "./dom.js";
import { clip, onChange, request, say, store } from "./store.js";
import { scale } from "./zoom.js";

const SIGNS = { keep: "✓", drop: "✕", merge: "merge", split: "split", pick: "+" };
const canvas = Object.assign(byId("picture"), { width: clip.width, height: clip.height });
byId("drawing").setAttribute("viewBox", `0 0 ${clip.width} ${clip.height}`);

/** What is on screen, which lags behind the store while a frame loads. Marks are made on this frame. */
export const shown = { frame: store.frame, things: [], key: null };
let loading = null;

function wanted() {
  const { frame, server, chosen } = store;
  const view = store.view === "overlay" || !server.result ? "source" : store.view;
  const picture = `frames/${frame}/${view}${view === "layer" && chosen ? `?object=${chosen}` : ""}`;
  const key = JSON.stringify([picture, server.result?.number, server.marks.length, server.marks.at(-1)]);
  return { frame, picture, key, hasResult: Boolean(server.result) };
}

async function catchUp() {
  // One frame at a time, and always the latest, so that scrubbing leaves no queue behind.
  for (let next = wanted(); next.key !== shown.key; next = wanted()) {
    const [bitmap, things] = await Promise.all([
      request(next.picture).then(response => response.blob()).then(createImageBitmap),
      next.hasResult ? request(`frames/${next.frame}/outlines`).then(response => response.json()) : [],
    ]);
    const context = canvas.getContext("2d");
    context.clearRect(0, 0, clip.width, clip.height);
    context.drawImage(bitmap, 0, 0);
    bitmap.close();
    Object.assign(shown, { frame: next.frame, things, key: next.key });
    draw();
  }
}

/** Resolves once the store's frame is on screen. */
export function show() {
  canvas.setAttribute("aria-busy", true);
  loading ??= catchUp().catch(error => say(error.message)).finally(() => (loading = null));
  return loading.then(() => canvas.setAttribute("aria-busy", Boolean(loading)));
}

const label = ([x, y], text, attributes = {}) =>
  svg("text", { x, y, "font-size": 16 / scale(), "text-anchor": "middle", "dominant-baseline": "central", ...attributes }, text);

function outline(thing, at) {
  const colour = store.server.result?.objects[thing.number - 1]?.colour ?? "#fff";
  const d = thing.polygons.map(points => `M${points.join("L")}Z`).join("");
  const kind = !thing.isKept ? "left-out" : thing.number && thing.number === store.chosen ? "chosen" : "";
  const group = styled(svg("g", {}, svg("path", { d, class: `thing ${kind}`, "data-at": at })), { "--colour": colour });
  const top = thing.polygons.flat().reduce((best, point) => (point[1] < best[1] ? point : best), [0, Infinity]);
  if (thing.isKept && thing.number && d) group.append(label([top[0], Math.max(top[1] - 10 / scale(), 10 / scale())], thing.number));
  return group;
}

export function shapeOf({ kind, points, radius, size, isPending = true }) {
  const style = `${kind} ${isPending ? "" : "applied"}`;
  const centres = points.map(([x, y]) => [x + 0.5, y + 0.5]);
  if (radius) return svg("polyline", { points: [centres[0], ...centres].join(" "), "stroke-width": 2 * radius, class: `stroke ${style}` });
  if (kind === "ignore") return svg("polygon", { points: centres.join(" "), class: `line ${style}` });
  if (size) return svg("rect", { x: points[0][0], y: points[0][1], width: size[0], height: size[1], class: `line ${style}` });
  return label(centres[0], SIGNS[kind], { class: style });
}

function draw() {
  const isHere = mark => mark.frame !== null && mark.frame <= shown.frame && shown.frame < (mark.stop ?? mark.frame + 1);
  byId("outlines").replaceChildren(...shown.things.map(outline));
  byId("shapes").replaceChildren(...store.server.marks.filter(isHere).map(shapeOf));
}

onChange(before => {
  // Redrawing at every poll would take an outline from under a click.
  const isPoll = before.server !== store.server && JSON.stringify(before.server.marks) === JSON.stringify(store.server.marks);
  if (!isPoll) draw();
  show();
});
