"use strict";
// Names on the maps, and the sites that they belong to.

const MOST_LABELS = 130; // with more tasks than this in view, only the selected sortie's are named
const MOST_AVOIDED_ROUTES = 40;
const MOST_AT_AN_ADDRESS = 4; // in a tooltip
const ROUTE_CELL = 5; // pixels
const DARK_RED = "#9c1c1c";
const SIDES = [
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
  [1, -1],
  [1, 1],
  [-1, -1],
  [-1, 1],
];

/** Writes each label where it covers no earlier one and the least of the routes, or not at all. */
class Labels {
  #routeCells = new Set();

  constructor(context) {
    this.context = context;
    [this.width, this.height] = [context.canvas.clientWidth, context.canvas.clientHeight];
    const [buttons, compass] = [
      [0, 0, 46, 118],
      [this.width - 56, 0, 56, 56],
    ];
    this.taken = [buttons, compass, [0, this.height - 36, 130, 36]];
  }

  isOnScreen([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  keepClear([x, y], radius) {
    this.taken.push([x - radius, y - radius, 2 * radius, 2 * radius]);
  }

  /** `points` are a route's corners on the screen. */
  avoid(points) {
    points.slice(1).forEach((to, index) => {
      const from = points[index];
      const steps = Math.min(Math.hypot(to[0] - from[0], to[1] - from[1]) / ROUTE_CELL + 1, 500);
      for (let step = 0; step < steps; step++) {
        const at = [mix(from[0], to[0], step / steps), mix(from[1], to[1], step / steps)];
        if (this.isOnScreen(at)) this.#routeCells.add(this.#cell(...at));
      }
    });
  }

  /** With no `gap`, the label may cover its point. Returns whether it found room. */
  add(name, [x, y], { colour = INK, gap = 8, letters = 26 } = {}) {
    const text = shortened(name, letters);
    this.context.font = LABEL_FONT;
    const [width, height] = [this.context.measureText(text).width, 13];
    const boxes = (gap ? SIDES : [[0, 0], ...SIDES]).map(([right, down]) => {
      const reach = right && down ? 0.6 * gap : gap;
      const centre = [x + right * (reach + width / 2), y + down * (reach + height / 2)];
      return [centre[0] - width / 2, centre[1] - height / 2, width, height];
    });
    const free = boxes.filter((box) => this.#isFree(box));
    if (!free.length) return false;
    const [left, top] = leastBy(free, (box) => this.#routeUnder(box));
    this.taken.push([left - 2, top, width + 4, height]);
    haloText(this.context, text, left, top + height / 2, colour);
    return true;
  }

  #cell(x, y) {
    return Math.floor(x / ROUTE_CELL) * 10000 + Math.floor(y / ROUTE_CELL);
  }

  #routeUnder([left, top, width, height]) {
    let cells = 0;
    for (let x = left; x < left + width; x += ROUTE_CELL) {
      for (let y = top; y < top + height; y += ROUTE_CELL)
        cells += this.#routeCells.has(this.#cell(x, y));
    }
    return cells;
  }

  #isFree([left, top, width, height]) {
    const overlaps = ([x, y, w, h]) =>
      left < x + w && x < left + width && top < y + h && y < top + height;
    const fits = this.isOnScreen([left, top]) && this.isOnScreen([left + width, top + height]);
    return fits && !this.taken.some(overlaps);
  }
}

/**
 * Tasks, hubs and their names. `place({x, y, z})` is a point on the screen.
 * `drawOver(labels)` gets its room before the tasks' names do.
 */
function drawSites(context, place, scale, t = null, drawOver = () => {}) {
  const labels = new Labels(context);
  const shown = (sites) =>
    sites.map((site) => [site, place(site)]).filter(([, at]) => labels.isOnScreen(at));
  const isPicked = ([task]) => sortieOf(task) === selection.value;
  const isLeft = ([task]) => task.whyUnassigned !== null;
  const [tasks, hubs] = [
    shown(plan.tasks).sort((a, b) => isLeft(a) - isLeft(b) || isPicked(a) - isPicked(b)),
    shown(plan.hubs),
  ];
  const landingSites = shown(plan.landingSites);
  for (const [, at] of landingSites) drawLandingSite(context, at);
  for (const [task, at] of tasks) drawTask(context, task, at, scale);
  for (const [, at] of hubs) drawHub(context, at);

  const routes = selection.value ? [selection.value] : plan.sorties;
  for (const { x, y, z } of routes.length <= MOST_AVOIDED_ROUTES ? routes : []) {
    labels.avoid(Array.from(x, (_, row) => place({ x: x[row], y: y[row], z: z[row] })));
  }
  const leftCount = tasks.filter(isLeft).length;
  const hasRoom = (entry) =>
    !selection.value && (isLeft(entry) ? leftCount : tasks.length) <= MOST_LABELS;
  const isSought = ([task]) => task === sought.value;
  const named = tasks
    .filter((entry) => isSought(entry) || isPicked(entry) || hasRoom(entry))
    .sort((a, b) => isSought(b) - isSought(a) || isLeft(b) - isLeft(a));
  for (const [, at] of named) labels.keepClear(at, 4);
  for (const [, at] of [...hubs, ...landingSites]) labels.keepClear(at, 7);
  for (const [hub, at] of hubs) labels.add(hub.id, at, { gap: 12 });
  drawOver(labels);
  for (const [task, at] of named)
    labels.add(task.id, at, { colour: isLeft([task]) ? DARK_RED : INK, gap: 10 });
  for (const [site, at] of landingSites.slice(0, MOST_LABELS))
    labels.add(site.id, at, { colour: LANDING_COLOUR, gap: 12 });
  for (const [zone, at] of shown(plan.zones).slice(0, MOST_LABELS)) {
    const isOpen = t !== null && !isClosed(zone, t);
    const state = t !== null && zone.periods ? (isOpen ? ": open" : ": closed") : "";
    const name = state ? shortened(zone.id, 18) + state : zone.id;
    labels.add(name, at, { colour: isOpen ? OPEN_COLOUR : DARK_RED, gap: 0 });
  }
  return labels;
}

/** The nearest task within reach of a screen point and those at its address, as `pick` gives it. */
function pickTask(place, x, y) {
  const gap = (task) => {
    const [left, top] = place(task);
    return Math.hypot(left - x, top - y);
  };
  const task = leastBy(plan.tasks, gap);
  if (!task || gap(task) >= 11) return null;
  const here = plan.tasks
    .filter((other) => gap(other) < gap(task) + 1)
    .sort((a, b) => (b.whyUnassigned !== null) - (a.whyUnassigned !== null));
  const more = here.length > MOST_AT_AN_ADDRESS && `and ${here.length - MOST_AT_AN_ADDRESS} more`;
  const lines = [...here.slice(0, MOST_AT_AN_ADDRESS).flatMap(taskLines), more];
  return { lines, sortie: sortieOf(task) ?? here.map(sortieOf).find(Boolean) };
}
