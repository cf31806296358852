// Small helpers for the document.

export const $ = (selector, within = document) => within.querySelector(selector);
export const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Call `handle` with the nearest element that matches, for events anywhere on the page.
export function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const target = event.target.closest?.(selector);
    if (target) handle(target, event);
  });
}

// The focus, the open lists and the sideways scroll stay as they were during `change`.
export function keepingPlace(change) {
  const focused = document.activeElement;
  const left = $("#rows")?.scrollLeft;
  const open = $$("#results details[id][open]").map((each) => each.id);
  change();
  for (const id of open) document.getElementById(id)?.setAttribute("open", "");
  if (left && $("#rows")) $("#rows").scrollLeft = left;
  if (!focused.isConnected) {
    (document.getElementById(focused.id) ?? $("#results")).focus({ preventScroll: true });
  }
}
