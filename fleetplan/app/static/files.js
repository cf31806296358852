// Dropped files, and the work that each begins.

import { call, cancelAll, run } from "./server.js";
import { $ } from "./dom.js";
import * as state from "./state.js";

async function upload(file) {
  const { most, tooLarge } = $("#upload").dataset;
  if (file.size > Number(most)) throw new Error(`${file.name}: ${tooLarge}`);
  return call("POST", `/files?name=${encodeURIComponent(file.name)}`, file);
}

function beginLog(log, reading) {
  const { token, name } = log;
  const values = reading?.values ?? log.values ?? {};
  state.begin({ kind: "log", token, name, readWith: reading?.name }, values, "review");
}

// Only a saved reading carries over to the next file, and only if it is waiting for one.
export async function open(uploads) {
  cancelAll();
  const tokens = new URLSearchParams(uploads.map((each) => ["file", each.token]));
  const step = await run("/steps/opening", tokens);
  if (!step) return;
  if (!step.ready) throw new Error(new DOMParser().parseFromString(step.html, "text/html").body.textContent);
  const files = uploads.map((each, index) => ({ ...each, ...step.facts.files[index] }));
  const log = files.find((file) => file.kind === "log");
  const saved = files.find((file) => file.kind === "reading");
  const reading = saved && { name: saved.name, values: saved.shared };
  if (log) beginLog(log, reading ?? state.work?.awaiting);
  else if (reading && state.work?.kind === "log" && state.view !== "start") beginLog(state.work, reading);
  else if (reading) state.begin({ kind: "none", awaiting: reading }, {}, "start");
  else state.begin(files[0], {}, "plan");
}

export async function drop(files) {
  await open(await Promise.all([...files].map(upload)));
}

export async function openExample() {
  await open([await call("POST", "/example")]);
}
