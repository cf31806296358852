// Joins the page's events to the work, the form and the results.

import { build, hourDown } from "./builders.js";
import { $, $$, on } from "./dom.js";
import * as files from "./files.js";
import * as form from "./form.js";
import * as results from "./results.js";
import * as state from "./state.js";

const TYPING_PAUSE = 120; // milliseconds
const USUAL_MARGIN = 0.1; // percent, of a simulation
let shownWork;

function draw() {
  const { work, view } = state;
  document.body.dataset.shows = view;
  for (const part of $$("[data-views], [data-kinds]")) {
    const { views = view, kinds = work?.kind ?? "" } = part.dataset;
    part.hidden = !views.split(" ").includes(view) || !kinds.split(" ").includes(work?.kind ?? "");
  }
  for (const tab of $$("nav a")) tab.ariaCurrent = tab.dataset.view === view ? "page" : null;
  $("[data-view=review]").hidden = !(work?.kind === "log" || work?.hasLog);
  $("#reading").hidden = work?.kind === "log" && view !== "review";
  $("#file-name").textContent = [work?.name, work?.readWith].filter(Boolean).join(", read with ");
  document.title = [view !== "start" && work.name, "fleetplan"].filter(Boolean).join(" - ");
  $("#awaited").textContent = work?.awaiting ? `${work.awaiting.name} is a saved reading. Now drop the log to read with it.` : "";
  $("#upload-error").textContent = "";
  if (work && work.id !== shownWork) {
    results.clear();
    form.reset();
  }
  shownWork = work?.id;
  results.refresh();
}

function turnTo(view) {
  state.go(view);
  draw();
  scrollTo(0, 0);
  $("#inputs").scrollTop = 0;
}

// Bring a view or a field before the planner's eyes.
function reveal(id) {
  const target = document.getElementById(id);
  if (!target) return;
  if ("pressedFromAfar" in target.dataset) return target.click();
  const views = (id === "roles" ? "review" : target.closest("[data-views]")?.dataset.views)?.split(" ");
  if (views && !views.includes(state.view)) turnTo(views[0]);
  form.unfold(target);
  $(".builder", target)?.setAttribute("open", "");
  const isPart = target.matches("#results, .result, #questions");
  const control = isPart ? $("#results") : ($("input:not([type=hidden]), select", target) ?? target);
  control.focus({ preventScroll: true });
  target.scrollIntoView({ block: isPart || id === "roles" ? "start" : "center" });
}

function changed() {
  form.fill();
  results.refresh();
}

async function opening(promise) {
  try {
    await promise;
    draw();
    scrollTo(0, 0);
  } catch (error) {
    draw();
    $("#upload-error").textContent = error.message;
  }
  $("#upload").value = "";
}

on("input", "form [name]", (control) => {
  if (control.id === "fleet") {
    state.chooseFleet(control.value);
    return changed();
  }
  if (control.type === "date" && control.value.startsWith("0")) return; // the year is half typed
  if (control.closest("[data-resets]")) {
    state.forget(...$$(".kinds [name]", control.closest(".question")).map((each) => each.name));
  }
  form.record(control);
  results.refresh(control.matches("[type=text], [type=date]") ? TYPING_PAUSE : 0);
});
on("input", "[data-builder=downtime_cost]", (builder) => {
  $("#worked-out").value = hourDown(builder).toLocaleString("en");
});
on("click", "[data-build]", (button) => build(button.closest(".builder")) && changed());
on("keydown", ".builder input", (input, event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  $("[data-build]", input.closest(".builder")).click();
});
on("submit", "form", (_, event) => event.preventDefault());
on("click", ".entries button", (button) => {
  const list = button.closest("[data-list]");
  if (!form.remove(list.dataset.list, button.value)) return;
  $("summary", list.parentElement).focus();
  changed();
});
on("click", "[data-set]", (button) => {
  for (const [name, value] of JSON.parse(button.dataset.set)) form.give(name, value);
  changed();
});
on("click", "[data-forget]", (button) => {
  state.forget(...button.dataset.forget.split(" "));
  changed();
});
on("click", "[data-ticks]", (button) => {
  for (const box of $$("[name=tick]", button.parentElement)) box.checked = button.dataset.ticks === "all";
  form.record(button);
  results.refresh();
});
on("click", "[data-go]", ({ dataset }) => reveal(dataset.go));
on("click", "#longer", () => {
  const margin = parseFloat($("#precision").value.replace(",", ".")) || USUAL_MARGIN;
  form.give("precision", `${margin / 2}%`);
  changed();
});
on("click", "[data-print]", () => print());
on("click", "[data-copy]", async (button) => {
  await navigator.clipboard.writeText($(".command", button.parentElement).textContent);
  button.textContent = "Copied";
});
on("click", "nav a", (tab, event) => {
  event.preventDefault();
  turnTo(tab.dataset.view);
});
on("click", "#cancel", () => {
  results.outdate();
  if (state.view !== "start") results.notice("Cancelled.");
});
on("click", "#again", () => results.refresh());
on("click", "#new", () => turnTo("start"));
on("click", "#type-in", () => {
  state.begin({ kind: "typed" }, {}, "plan");
  draw();
  $("#machines").focus();
});
on("click", "#example", () => opening(files.openExample()));
on("change", "#upload", (input) => input.files.length && opening(files.drop(input.files)));
document.addEventListener("toggle", ({ target }) => target.matches("[data-details]") && results.loadDetails(target), true);
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  if (event.dataTransfer.files.length) opening(files.drop(event.dataTransfer.files));
});
addEventListener("popstate", () => {
  state.restore();
  draw();
});
addEventListener("pageshow", (event) => event.persisted && results.refresh());

const first = JSON.parse(document.body.dataset.first);
const isBack = state.restore();
draw();
if (first && !isBack) opening(files.open([first]));
