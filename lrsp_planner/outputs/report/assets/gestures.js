"use strict";
// Mouse, touch, keys and buttons for a view. The view has:
//   canvas, zoom, drag(dx, dy, pans), zoomAt(factor, x, y), reset(), redraw(),
//   and pick(x, y), which gives the {lines, sortie} under a point, or nothing.

const CLICK_SLOP = 5; // pixels that a click may wander
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

let pageScrolledAt = -Infinity;
addEventListener("scroll", (event) => {
  pageScrolledAt = event.timeStamp;
  hideTooltip();
});

function attachGestures(view) {
  const changed = () => {
    view.canvas.classList.toggle("zoomed", view.zoom > 1);
    hideTooltip();
    view.redraw();
  };
  attachPointers(view, changed);
  attachWheel(view, changed);
  attachButtonsAndKeys(view, changed);
}

function attachPointers(view, changed) {
  const { canvas } = view;
  const pointers = new Map();
  let travelled = 0;

  function hover(event) {
    const found = view.pick(event.offsetX, event.offsetY);
    canvas.style.cursor = found?.sortie ? "pointer" : "";
    showTooltip(event, found?.lines);
    return found;
  }

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  });
  canvas.addEventListener("pointermove", (event) => {
    const from = pointers.get(event.pointerId);
    if (!from) return void hover(event);
    const to = [event.offsetX, event.offsetY];
    const other = [...pointers.values()].find((point) => point !== from);
    pointers.set(event.pointerId, to);
    travelled += Math.hypot(to[0] - from[0], to[1] - from[1]);
    if (travelled < CLICK_SLOP) return;
    if (other) pinch(view, from, to, other);
    else view.drag(to[0] - from[0], to[1] - from[1], event.shiftKey);
    changed();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < CLICK_SLOP) {
      selection.set(hover(event)?.sortie ?? null);
    }
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", (event) => {
    if (event.pointerType === "mouse") hideTooltip();
  });
}

function pinch(view, from, to, other) {
  const span = ([x, y]) => Math.max(Math.hypot(x - other[0], y - other[1]), 1);
  view.drag((to[0] - from[0]) / 2, (to[1] - from[1]) / 2, true);
  view.zoomAt(span(to) / span(from), (to[0] + other[0]) / 2, (to[1] + other[1]) / 2);
}

function attachWheel(view, changed) {
  const onWheel = (event) => {
    // A reader who is scrolling through the page is not caught by a map on the way.
    const isPassing =
      event.timeStamp - pageScrolledAt < 300 || (event.deltaY > 0 && view.zoom <= 1);
    if (isPassing && !event.ctrlKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    view.zoomAt(Math.exp(clamp(-pixels / 400, -0.6, 0.6)), event.offsetX, event.offsetY);
    changed();
  };
  view.canvas.addEventListener("wheel", onWheel, { passive: false });
}

function attachButtonsAndKeys(view, changed) {
  const { canvas } = view;
  const zoomBy = (factor) => view.zoomAt(factor, canvas.clientWidth / 2, canvas.clientHeight / 2);
  const actions = { in: () => zoomBy(1.6), out: () => zoomBy(1 / 1.6), reset: () => view.reset() };
  for (const button of canvas.parentNode.querySelectorAll("[data-action]")) {
    button.addEventListener("click", () => {
      actions[button.dataset.action]();
      changed();
    });
  }
  const keys = { "+": actions.in, "=": actions.in, "-": actions.out, Home: actions.reset };
  canvas.addEventListener("keydown", (event) => {
    const arrow = ARROWS[event.key];
    if (event.ctrlKey || event.metaKey || !(arrow || keys[event.key])) return;
    event.preventDefault();
    if (arrow) view.drag(40 * arrow[0], 40 * arrow[1], event.shiftKey);
    else keys[event.key]();
    changed();
  });
}
