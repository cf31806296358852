// Keeps the form's controls and the work in step.

import { $, $$, element } from "./dom.js";
import { call } from "./server.js";
import * as state from "./state.js";

const inputs = $("#inputs");
const isTickable = (control) => control.type === "checkbox" || control.type === "radio";
let listsAsked = 0;

// Note a control's value, with those of the controls that only make sense beside it.
export function record(control) {
  const group = control.closest("[data-together]");
  const controls = group ? $$("[name]", group) : [control];
  const values = new Map(controls.map((each) => [each.name, []]));
  for (const each of controls) {
    if (!isTickable(each) || each.checked) values.get(each.name).push(each.value);
  }
  for (const [name, list] of values) state.set(name, ...list);
  const asInFile = (each) => each.value === (state.fromFile(each.name) ?? "");
  if (inputs.contains(control) && state.work.kind === "workbook" && !isTickable(control)) {
    if (controls.every(asInFile)) state.forget(...values.keys());
  }
  if (inputs.contains(control)) markChange(controls[0]);
}

// Give a field a value, or add a line to a list.
export function give(name, value) {
  const control = $(`#inputs [name="${name}"]`);
  if (control) {
    state.set(name, control.type === "checkbox" ? "on" : value);
    state.set(`${name}_unit`, ""); // the value is written as in a command
  } else {
    const others = name === "start" ? [] : state.lines(name).filter((line) => line !== value);
    state.set(name, [...others, value].join("\n"));
  }
}

function markChange(control) {
  const note = document.getElementById(`${control.name}-changed`);
  const inFile = state.fromFile(control.name);
  const changed = inFile !== undefined && state.work.fields[control.name]?.[0];
  if (note) note.textContent = changed ? `The workbook has ${inFile}.` : "";
}

function fillControl(control) {
  const { name } = control;
  const value = state.get(name);
  if (control.type === "checkbox") {
    control.checked = Boolean(value);
    control.disabled = Boolean(state.fromFile(name)); // no flag can take a workbook's yes back
  } else if (name.endsWith("_unit") && "usual" in control.dataset) {
    const key = name.replace(/_unit$/, "");
    const inFile = state.fromFile(key) && (state.fromFile(name) ?? "");
    const unit = (state.work.fields[key]?.[0] ? state.work.fields[name]?.[0] : inFile) ?? value;
    control.value = control.type === "hidden" ? "%" : (unit ?? control.dataset.usual);
  } else {
    control.value = control.type === "date" ? (value ?? "").slice(0, 10) : (value ?? "");
    const differs = state.work.fleets?.some((fleet) => name in fleet.values);
    control.placeholder = state.fromFile(name) ?? (differs && !state.get("fleet") ? "differs by fleet" : "");
  }
  markChange(control);
}

async function fillLists() {
  const lists = $$("[data-list]").map((list) => [list, state.lines(list.dataset.list)]);
  const body = new URLSearchParams(lists.map(([list, lines]) => [list.dataset.list, lines.join("\n")]));
  const asked = ++listsAsked;
  const filled = lists.some(([, lines]) => lines.length);
  const texts = filled ? await call("POST", "/entries", body).catch(() => ({})) : {};
  if (asked !== listsAsked) return;
  for (const [list, lines] of lists) {
    const entries = lines.map((line, index) => {
      const text = texts[list.dataset.list]?.[index] ?? line;
      const remove = element("button", { type: "button", value: line, ariaLabel: `Remove: ${text}` }, "×");
      return element("li", {}, element("span", {}, text), remove);
    });
    list.replaceChildren(...entries);
  }
}

function fillFleets() {
  const names = (state.work.fleets ?? []).map((fleet) => fleet.name);
  $("#fleet-menu").hidden = names.length < 2 && !state.get("fleet");
  $("#fleet").replaceChildren(new Option("All fleets", ""), ...names.map((name) => new Option(name, name)));
  $("#fleet").value = state.get("fleet") ?? "";
}

export function fill() {
  $$("[name]:not(#fleet)", inputs).forEach(fillControl);
  fillFleets();
  fillLists();
}

// Empty the builders too, so that nothing of another file's work is left.
export function reset() {
  $("form").reset();
  for (const details of $$("details", inputs)) details.open = false;
  $("#rates").open = state.work.kind !== "log";
  $("#worked-out").value = 0;
  showErrors({});
  fill();
  for (const control of $$(".field [name]:not([name$=_unit])", inputs)) {
    if (state.get(control.name)) unfold(control);
  }
}

// Offer what the log's reading has shown: its fleets, its columns, and its days in the pickers.
export function offer({ fleets = [], columns = [], span }) {
  if (fleets.length) state.work.fleets = fleets.map((name) => ({ name, values: {} }));
  if (span && !state.get("from") && !state.get("to")) state.work.span = span;
  state.save();
  fillFleets();
  for (const picker of $$("[type=date]", inputs)) {
    [picker.min, picker.max] = state.work.span ?? ["", ""];
  }
  const menu = $("#rule-header");
  const chosen = menu.value;
  menu.replaceChildren(...columns.map(([header]) => new Option(header, header, false, header === chosen)));
  menu.onchange = () => {
    const values = columns[menu.selectedIndex]?.[1] ?? [];
    $("#rule-values").replaceChildren(...values.map((value) => new Option(value)));
  };
  menu.onchange();
}

export function unfold(inner) {
  for (let fold = inner.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
}

export function showErrors(errors) {
  for (const note of $$(".error[id]", inputs)) {
    const name = note.id.replace(/-error$/, "");
    note.textContent = errors[name === "roles" ? "column" : name] ?? "";
    $(`[name="${name}"]`, inputs)?.setAttribute("aria-invalid", Boolean(note.textContent));
    if (note.textContent) unfold(note);
  }
}
