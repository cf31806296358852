// Posts the form after each change, and puts the server's HTML in place.
const $ = (selector) => document.querySelector(selector);
const form = $("form"), token = form.elements.file;
let turn = 0, work = null, timer, unread = false;

async function call(method, address, body) {
  const response = await fetch(address, { method, body });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

function say(text) {
  $("#status").hidden = !text;
  $("#status span").textContent = text;
}

function stop() {
  turn++;
  clearTimeout(timer);
  if (work) call("DELETE", `/work/${work}`).catch(() => {});
  work = null;
  say("");
}

function outdate() {
  stop();
  $("#plan").classList.add("stale");
  $("#plan").inert = true; // nothing is downloaded for figures that have changed
}

function notice(text) {
  const note = Object.assign(document.createElement("p"), { className: "warnings", role: "alert" });
  note.textContent = text;
  $("#plan").replaceChildren(note);
  $("#plan").classList.remove("stale");
  $("#plan").inert = false;
}

function showErrors(errors) {
  for (const input of form.querySelectorAll(".field [name]")) {
    const error = errors[input.name] ?? "";
    document.getElementById(`${input.name}-error`).textContent = error;
    input.setAttribute("aria-invalid", Boolean(error));
    if (error) input.closest("details")?.setAttribute("open", "");
  }
}

// The focus, the open lists and the scroll stay as they were.
function replace(place, html) {
  const focus = document.activeElement.id, left = $("#rows")?.scrollLeft;
  const lists = [...place.querySelectorAll("details[id]")].map((each) => [each.id, each.open]);
  place.innerHTML = html;
  for (const [id, open] of lists) document.getElementById(id)?.toggleAttribute("open", open);
  if (left && $("#rows")) $("#rows").scrollLeft = left;
  document.getElementById(focus)?.focus({ preventScroll: true });
  place.classList.remove("stale");
  place.inert = false;
}

const fields = () => new URLSearchParams(new FormData(form));

// Null if a later change has taken over.
async function step(name) {
  const mine = turn, started = (await call("POST", `/steps/${name}`, fields())).work;
  if (mine === turn) work = started;
  else call("DELETE", `/work/${started}`);
  while (mine === turn) {
    const state = await call("GET", `/work/${started}`);
    if (mine !== turn) break;
    say(state.progress ?? "");
    if (state.progress) continue;
    work = null;
    replace($(`#${name}`), state.html);
    showErrors(state.errors);
    for (const link of document.querySelectorAll(`#${name} [data-download]`)) {
      link.href = `/work/${started}/${link.dataset.download}`;
    }
    return state;
  }
  return null;
}

async function refresh() {
  outdate();
  try {
    if (unread && token.value) {
      const state = await step("reading");
      if (!state) return;
      if (!state.ready) return notice("The plan waits until the file can be read: see step 2.");
    }
    unread = false;
    await step("plan");
  } catch (error) {
    say("");
    notice(error instanceof TypeError ? "fleetplan has stopped. Start it again." : error.message);
  }
}

// A typed fleet is put by while there is a file, which it would override.
function use(file) {
  if (Boolean(file) !== form.classList.contains("with-file")) {
    for (const input of $("#typed").querySelectorAll("input")) {
      [input.value, input.dataset.other] = [input.dataset.other ?? "", input.value];
    }
  }
  token.value = file?.token ?? "";
  $("#chosen strong").textContent = file?.name ?? "";
  form.classList.toggle("with-file", Boolean(file));
  $("#chosen").hidden = $("#second").hidden = $("#typed").open = !file;
  $("#upload-error").textContent = $("#upload").value = $("#reading").innerHTML = "";
  unread = true;
  refresh();
}

async function upload(file) {
  const { most, tooLarge } = $("#upload").dataset;
  try {
    if (file.size > Number(most)) throw new Error(tooLarge);
    use(await call("POST", `/files?name=${encodeURIComponent(file.name)}`, file));
  } catch (error) {
    $("#upload-error").textContent = `${file.name}: ${error.message}`;
  }
}

function changed(input) {
  unread ||= Boolean(input.closest("#second"));
  outdate();
  timer = setTimeout(refresh, input.matches("[type=text], textarea") ? 150 : 0);
}

form.addEventListener("input", ({ target }) => target.name && changed(target));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  refresh().then(() => $("#plan").scrollIntoView({ behavior: "smooth" }));
});
$("#upload").addEventListener("change", ({ target }) => target.files[0] && upload(target.files[0]));
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  if (event.dataTransfer.files[0]) upload(event.dataTransfer.files[0]);
});
document.addEventListener("click", async ({ target }) => {
  if (target.id === "example") use(await call("POST", "/example"));
  if (target.id === "remove") use(null);
  if (target.id === "cancel") stop(), notice("Cancelled. Press Get the plan to start again.");
  if (target.id === "reset-roles") (form.elements.said.value = ""), changed(target);
  if (target.id === "copy") {
    await navigator.clipboard.writeText($("#command").textContent);
    target.textContent = "Copied";
  }
  if (target.dataset.ticks) {
    for (const box of target.parentNode.querySelectorAll("[name=tick]")) {
      box.checked = target.dataset.ticks === "all";
    }
    changed(target);
  }
});
if (token.value) use({ token: token.value, name: $("#chosen strong").textContent });
