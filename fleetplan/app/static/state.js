// The planner's work: a file, and what was typed. It lives in the tab's storage, and each entry of
// the browser's history names a work and a view, so Reload and Back lose nothing.

const USUAL = { horizon: "4", horizon_unit: "w" };

export let work = null;
export let view = "start";

function stored(id) {
  return JSON.parse(sessionStorage.getItem(`work ${id}`));
}

export function save() {
  try {
    sessionStorage.setItem(`work ${work.id}`, JSON.stringify(work));
  } catch {
    // The storage is full. The page goes on, and only Reload loses the latest changes.
  }
}

function mark(method) {
  const place = { id: work?.id, view };
  history[method](place, "", view === "start" ? location.pathname + location.search : `#${view}-view`);
  sessionStorage.setItem("last", JSON.stringify(place));
}

// Take up what the history's entry names, or else what this tab did last. False if it is new.
export function restore() {
  const place = history.state ?? JSON.parse(sessionStorage.getItem("last"));
  work = place && stored(place.id);
  view = work ? place.view : "start";
  mark("replaceState");
  return Boolean(place);
}

export function go(next) {
  if (next === view) return;
  view = next;
  mark("pushState");
}

// `about` has the kind (log, workbook, typed or none), and the file's token, name and fleets.
export function begin(about, values, firstView) {
  work = { ...about, id: crypto.randomUUID(), fields: {}, otherFleets: {} };
  for (const [name, value] of Object.entries(values)) work.fields[name] = [value];
  view = firstView;
  save();
  mark("pushState");
}

// What the workbook gives for the chosen fleet, or for all of its fleets alike.
export function fromFile(name) {
  if (work.kind !== "workbook") return undefined;
  const fleet = work.fleets.find((each) => each.name === work.fields.fleet?.[0]);
  return (fleet?.values ?? work.shared)?.[name];
}

export function get(name) {
  return work.fields[name]?.[0] || fromFile(name) || (name in work.fields ? "" : USUAL[name]);
}

export function lines(name) {
  return (get(name) ?? "").split("\n").filter(Boolean);
}

export function set(name, ...values) {
  work.fields[name] = values;
  save();
}

export function forget(...names) {
  for (const name of names) delete work.fields[name];
  save();
}

// Each fleet of a workbook keeps its own changes.
export function chooseFleet(name) {
  if (work.kind === "workbook") {
    work.otherFleets[work.fields.fleet?.[0] ?? ""] = work.fields;
    work.fields = work.otherFleets[name] ?? {};
  }
  set("fleet", name);
}

export function posted() {
  const body = new URLSearchParams({ file: work.token ?? "" });
  for (const [name, value] of Object.entries(USUAL)) {
    if (!(name in work.fields) && !fromFile("horizon")) body.append(name, value);
  }
  for (const [name, values] of Object.entries(work.fields)) {
    for (const value of values) body.append(name, value);
  }
  return body;
}
