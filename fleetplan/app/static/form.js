// Keeps the form's controls and the work in step.

import { $, $$, element } from "./dom.js";
import { call } from "./server.js";
import * as state from "./state.js";

const inputs = $("#inputs");
const isTickable = (control) => control.type === "checkbox" || control.type === "radio";
const FLEETS_NAMED = 4; // beside a field whose value differs between them
let listsAsked = 0;

// The picker shows the period's last day, and the command takes the first day after it.
function dayShifted(name, text, days) {
  if (name !== "to" || !/^\d{4}-\d\d-\d\d( 00:00(:00)?)?$/.test(text)) return text;
  const day = new Date(text.slice(0, 10));
  day.setUTCDate(day.getUTCDate() + days);
  return day.toISOString().slice(0, 10);
}

// Note a control's value, with those of the controls that only make sense beside it.
export function record(control) {
  const group = control.closest("[data-together]");
  const controls = group ? $$("[name]", group) : [control];
  const values = new Map(controls.map((each) => [each.name, []]));
  for (const each of controls) {
    if (!isTickable(each) || each.checked) values.get(each.name).push(dayShifted(each.name, each.value, 1));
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
    unfold(control);
  } else {
    const others = name === "start" ? [] : state.lines(name).filter((line) => line !== value);
    state.set(name, [...others, value].join("\n"));
  }
}

// What the workbook has for a field, as the field would show it: `40/day`, or `Cranes 8, Trucks 70`.
function workbookText(name) {
  const text = (values) => (values[name] ?? "none").replace(/%$/, "") + (values[`${name}_unit`] ?? "");
  const { fleets } = state.work;
  if (state.fromFile(name) !== undefined) {
    return text({ [name]: state.fromFile(name), [`${name}_unit`]: state.fromFile(`${name}_unit`) });
  }
  if (!differsByFleet(name)) return "";
  const named = fleets.slice(0, FLEETS_NAMED).map((fleet) => `${fleet.name} ${text(fleet.values)}`);
  return named.join(", ") + (fleets.length > FLEETS_NAMED ? ", …" : "");
}

// No flag can empty a workbook's list, so its last line has to be replaced. False if it stays.
export function remove(name, line) {
  const stays = state.lines(name).length === 1 && state.fromFile(name) === line;
  if (stays) $(`#${name}-error`).textContent = "This is the workbook's own. Add another, then remove it.";
  else state.set(name, state.lines(name).filter((other) => other !== line).join("\n"));
  return !stays;
}

function differsByFleet(name) {
  const isGiven = state.work.fleets?.some((fleet) => name in fleet.values);
  return isGiven && !state.get("fleet") && state.fromFile(name) === undefined;
}

function markChange({ name }) {
  const note = document.getElementById(`${name}-changed`);
  if (!note) return;
  const inFile = workbookText(name);
  const isChanged = inFile && state.work.fields[name]?.[0];
  const reach = differsByFleet(name) ? "This holds for all fleets. " : "";
  if (isChanged) note.textContent = `${reach}The workbook has ${inFile}.`;
  else note.textContent = reach && inFile;
  note.classList.toggle("unchanged", !isChanged);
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
    const text = control.type === "date" ? dayShifted(name, value ?? "", -1).slice(0, 10) : (value ?? "");
    if (control.options && ![...control.options].some((option) => option.value === text)) {
      control.append(new Option(text));
    }
    control.value = text;
    control.placeholder = state.fromFile(name) ?? (differsByFleet(name) ? "differs by fleet" : "");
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
      const cross = element("button", { type: "button", value: line, ariaLabel: `Remove: ${text}` }, "×");
      return element("li", {}, element("span", {}, text), cross);
    });
    list.replaceChildren(...entries);
    markChange({ name: list.dataset.list });
  }
}

function fillFleets() {
  const names = (state.work.fleets ?? []).map((fleet) => fleet.name);
  $("#fleet-menu").hidden = names.length < 2 && !state.get("fleet");
  $("#fleet").replaceChildren(new Option("All fleets", ""), ...names.map((name) => new Option(name, name)));
  $("#fleet").value = state.get("fleet") ?? "";
}

// A workbook's named crews take the place of the fields for a single one.
function fillCrews() {
  const crews = state.work.crews ?? [];
  const shown = crews.flatMap(([name, ...shifts]) => [
    element("span", { className: "label" }, name),
    element("ul", { className: "entries" }, ...shifts.map((shift) => element("li", {}, shift))),
  ]);
  $("#crews").replaceChildren(...shown);
  for (const part of $$("[data-one-crew]")) part.hidden = crews.length > 0;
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
  const isLog = state.work.kind === "log";
  $(isLog ? "#more" : "#crew-today").before($("#rates"));
  $("#rates").open = !isLog;
  fillCrews();
  $("#worked-out").value = 0;
  showErrors({});
  fill();
  for (const control of $$(".field [name]:not([name$=_unit])", inputs)) {
    if (state.get(control.name)) unfold(control);
  }
}

// Offer what the log's reading has shown: its fleets, its columns, and its days in the pickers.
export function offer({ fleets = [], columns = [], latest }) {
  if (fleets.length) state.work.fleets = fleets.map((name) => ({ name, values: {} }));
  if (latest && !state.get("to")) state.work.latest = latest;
  state.save();
  fillFleets();
  for (const picker of $$("[type=date]", inputs)) picker.max = state.work.latest ?? "";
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
