// Pickers whose parts make one value: a shift, closed days, a rule for rows, an idea or a cost.

import { $, $$ } from "./dom.js";
import { give } from "./form.js";
import * as state from "./state.js";

const part = (builder, name) => $(`[data-part=${name}]`, builder);

function needed(builder, name) {
  const input = part(builder, name);
  if (input.value && (input.type !== "number" || input.validity.valid)) return input.value;
  input.focus();
  throw new Error(`Fill in "${input.labels[0].firstChild.textContent}".`);
}

// `Mon-Wed,Sat`
function days(builder) {
  const runs = [];
  $$("[data-day]", builder).forEach((box, index, boxes) => {
    if (box.checked && boxes[index - 1]?.checked) runs.at(-1)[1] = box.dataset.day;
    else if (box.checked) runs.push([box.dataset.day]);
  });
  if (!runs.length) throw new Error("Pick at least one day.");
  return runs.map((run) => run.join("-")).join(",");
}

function hours(builder) {
  const end = needed(builder, "to");
  return `${days(builder)} ${needed(builder, "from")}-${end === "00:00" ? "24:00" : end}`;
}

const shift = (builder) => `${hours(builder)}=${needed(builder, "posts")}`;

function idea(builder) {
  const what = part(builder, "key");
  const amount = part(builder, "how").value.replace("{}", needed(builder, "amount"));
  const unit = amount.endsWith("%") ? "" : (what.selectedOptions[0].dataset.unit ?? "");
  const change = `${what.value}=${amount}${unit}`;
  const ideas = state.lines("try");
  if (!part(builder, "join").checked || !ideas.length) return ["try", change];
  return ["try", `${ideas.at(-1)}, ${change}`];
}

function rule(builder) {
  const text = part(builder, "text").value.trim().replace(/[*?[]/g, "[$&]");
  const pattern = text && part(builder, "test").value.replace("{}", () => text);
  return [part(builder, "list").value, `${needed(builder, "header")}=${pattern}`];
}

function closedDays(builder) {
  const first = needed(builder, "first");
  const last = part(builder, "last").value;
  return ["closed", last && last !== first ? `${first}..${last}` : first];
}

export function hourDown(builder) {
  const figure = (name) => Number(part(builder, name).value);
  const lostProfit = (figure("output") * figure("lost")) / 100;
  const sum = lostProfit + figure("people") * figure("wage") + figure("extra");
  return Math.round(sum); // a decimal point here would settle how "1.200" is read in another field
}

function downtimeCost(builder) {
  if (hourDown(builder) <= 0) throw new Error("Fill in at least one of the costs.");
  return ["downtime_cost", String(hourDown(builder))];
}

const BUILDERS = {
  shift: (builder) => ["shift", shift(builder)],
  operating: (builder) => ["operating", hours(builder)],
  triedShift: (builder) => ["try", `shift=+${shift(builder)}`],
  start: (builder) => ["start", `${part(builder, "day").value} ${needed(builder, "time")}`],
  try: idea,
  rule,
  closed: closedDays,
  downtime_cost: downtimeCost,
};

// Give the builder's value to its field. False if a part is missing.
export function build(builder) {
  const note = $(".error", builder);
  note.textContent = "";
  try {
    give(...BUILDERS[builder.dataset.builder](builder));
  } catch (error) {
    note.textContent = error.message;
    return false;
  }
  builder.open = false;
  $("summary", builder).focus();
  return true;
}
