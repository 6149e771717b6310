// Choosing or dropping a clip, when the editor was started without one.

import { byId, html } from "./dom.js";
import { post, request } from "./requests.js";

const PIECE = 190_000; // bytes; the server takes no larger request
const POLL = 150; // milliseconds

function show(text, done) {
  byId("status").textContent = text;
  Object.assign(byId("progress"), { hidden: done === undefined, value: done ?? 0 });
}

async function follow() {
  const { task, folder, files } = await (await request("desk")).json();
  if (task?.status === "done") return location.reload();
  if (task?.status === "running") {
    show("Opening", task.done);
    return setTimeout(() => attempt(follow), POLL);
  }
  show(task?.error ?? "");
  byId("folder").textContent = files.length ? `Or open one from ${folder}` : `There are no clips or results in ${folder}`;
  const row = name => html("li", {}, html("button", { onclick: () => attempt(() => post("desk", { name }).then(follow)) }, name));
  byId("files").replaceChildren(...files.map(row));
}

async function upload(file) {
  await post("desk", { name: file.name, size: file.size });
  for (let offset = 0; offset < file.size; offset += PIECE) {
    show(`Copying ${file.name}`, offset / file.size);
    await request(`desk/${offset}`, { method: "PUT", body: file.slice(offset, offset + PIECE) });
  }
  await follow();
}

const attempt = work => work().catch(error => show(error.message));
const take = files => files.length && attempt(() => upload(files[0]));

byId("file").onchange = event => take(event.target.files);
document.ondragover = event => event.preventDefault();
document.ondrop = event => {
  event.preventDefault();
  take(event.dataTransfer.files);
};
attempt(follow);
