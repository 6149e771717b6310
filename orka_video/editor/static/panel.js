// The lists of objects, marks and warnings.

import { byId, html, styled } from "./dom.js";
import { act, onChange, store, update, withoutFlags } from "./store.js";
import { goTo } from "./timeline.js";

const NAMES = { pick: "Add", keep: "Keep", drop: "Drop", paint: "Paint", erase: "Erase", merge: "Merge", split: "Split", ignore: "Ignore" };

function objectRow({ number, first, last, colour, place }) {
  const choose = () => {
    update({ chosen: store.chosen === number ? null : number });
    if (store.chosen && (store.frame < first || store.frame > last)) goTo(place.frame);
  };
  const button = html("button", { onclick: choose, ariaPressed: store.chosen === number }, `${number} · frames ${first}–${last}`);
  return html("li", {}, styled(button, { "--colour": colour }));
}

function markRow({ kind, frame, isPending }, at) {
  const where = frame === null ? "all" : kind === "ignore" ? "area" : `in ${frame}`;
  return html(
    "li",
    { className: isPending ? "pending" : "" },
    html("button", { onclick: () => goTo(frame ?? store.frame) }, `${NAMES[kind]} ${where}`),
    html("button", { onclick: () => act("remove", { at }), title: "Remove this mark", ariaLabel: "Remove this mark" }, "✕"),
  );
}

function fill(id, rows, otherwise) {
  byId(id).replaceChildren(...(rows.length ? rows : [html("li", { className: "none" }, otherwise)]));
}

let listed;
onChange(() => {
  const { result, marks } = store.server;
  const key = JSON.stringify([result?.number, marks, store.chosen]);
  if (key === listed) return;
  listed = key;
  fill("objects", (result?.objects ?? []).map(objectRow), result ? "None. Drag a box round one." : "Not yet found.");
  fill("marks", marks.map(markRow), "None yet. Each is saved as you make it.");
  byId("warnings").replaceChildren(...(result?.warnings ?? []).map(text => html("li", {}, withoutFlags(text))));
});
