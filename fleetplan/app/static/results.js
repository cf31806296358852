// Runs the steps that the view needs, and puts their HTML in place.

import { $, $$, element, keepingPlace } from "./dom.js";
import { offer, showErrors } from "./form.js";
import { cancelAll, run } from "./server.js";
import * as state from "./state.js";

let timer;
let readingShown = false;

const place = () => $(`#${state.view}`);

function show(target, ...content) {
  keepingPlace(() => target.replaceChildren(...content));
  target.classList.remove("stale");
  target.ariaBusy = false;
}

function parsed(html) {
  return element("template", { innerHTML: html }).content;
}

// While the result's first sentence is out of sight, it stands at the bottom of the window.
const sight = new IntersectionObserver((entries) => {
  const { target, isIntersecting } = entries.at(-1);
  $("#glance").textContent = isIntersecting ? "" : target.textContent;
});

function glance() {
  const lead = $(`.fault, .brief ${state.view === "ideas" ? ".line" : ".answer"}`, place());
  sight.disconnect();
  if (lead) sight.observe(lead);
  $("#glance").dataset.go = state.view;
}

export function notice(text) {
  const again = element("button", { type: "button", id: "again", className: "act" }, "Try again");
  show(place(), element("p", { className: "warnings fault", role: "alert" }, `${text} `, again));
  glance();
}

function showReading(step) {
  const content = parsed(step.html);
  const above = $("[data-above]", content);
  if (!above && !step.ready) return show($("#questions"), content); // the menus stay, to be put right
  show($("#questions"), ...(above ? [above] : []));
  show($("#reading"), content);
  showErrors(step.errors);
  if (state.work.kind === "log") offer(step.facts);
  readingShown = true;
}

function showResult(step) {
  show(place(), parsed(step.html));
  showErrors(step.errors);
  place().dataset.work = step.token;
  for (const link of $$("[data-download]", place())) {
    link.href = `/work/${step.token}/${link.dataset.download}`;
  }
  glance();
}

async function runSteps() {
  const body = state.posted();
  if (state.work.token && (!readingShown || state.view === "review")) {
    const reading = await run("/steps/reading", body);
    if (!reading) return;
    showReading(reading);
    if (!reading.ready && state.view === "review") return show(place());
  }
  for (;;) {
    const step = await run(`/steps/${state.view}`, body);
    if (!step) return;
    showResult(step);
    if (!step.facts.provisional) return;
    body.set("patient", "yes");
  }
}

// Nothing is downloaded for figures that have changed.
export function outdate() {
  clearTimeout(timer);
  cancelAll();
  for (const result of $$(".result")) {
    result.classList.add("stale");
    result.ariaBusy = true;
    for (const link of $$("[data-download]", result)) link.removeAttribute("href");
  }
  sight.disconnect();
  $("#glance").textContent = "";
}

export function refresh(delay = 0) {
  outdate();
  if (state.view === "start") return;
  timer = setTimeout(() => runSteps().catch((error) => notice(error.message)), delay);
}

export function clear() {
  for (const each of $$(".result, #questions, #reading")) each.replaceChildren();
  readingShown = false;
}

export async function loadDetails(fold) {
  const target = $("div", fold);
  if (!fold.open || target.hasChildNodes()) return;
  try {
    const step = await run(`/work/${fold.closest(".result").dataset.work}/details`);
    if (step) target.replaceChildren(parsed(step.html));
  } catch (error) {
    target.textContent = error.message;
  }
}
