// Asks the server for work, waits for it, and cancels what is no longer wanted.

const status = document.querySelector("#status");
const awaited = new Set();
let turn = 0;

export async function call(method, address, body) {
  let response;
  try {
    response = await fetch(address, { method, body, keepalive: method === "DELETE" });
  } catch {
    throw new Error("fleetplan has stopped. Start it again, and open the address that it prints.");
  }
  if (response.ok) return response.json();
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  throw new Error((page.querySelector("p") ?? page.body).textContent);
}

function say(text) {
  status.hidden = !text;
  status.querySelector("span").textContent = text;
}

function cancel(token) {
  call("DELETE", `/work/${token}`).catch(() => {});
}

export function cancelAll() {
  turn += 1;
  awaited.forEach(cancel);
  awaited.clear();
  say("");
}

// The finished step with its `token`, or null if it was cancelled.
export async function run(address, body) {
  const myTurn = turn;
  const token = (await call("POST", address, body)).work;
  if (myTurn !== turn) {
    cancel(token);
    return null;
  }
  awaited.add(token);
  try {
    for (;;) {
      const step = await call("GET", `/work/${token}`);
      if (myTurn !== turn) return null;
      if (!step.progress) return { ...step, token };
      say(step.progress);
    }
  } finally {
    awaited.delete(token);
    if (!awaited.size) say("");
  }
}

addEventListener("pagehide", cancelAll);
