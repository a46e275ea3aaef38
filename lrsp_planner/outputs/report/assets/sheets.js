"use strict";
// The sketch of its route on each sortie's sheet. It is SVG, so that all sheets share one relief.

// Roughly: it is scaled to the room that the sheet has.
const SKETCH_SIZE = innerWidth > 760 ? [680, 400] : [360, 320];

/** Of marks given as a name, x and y, those that would hide each other become one. */
function gathered(marks) {
  const kept = [];
  for (const [name, x, y] of marks) {
    const near = kept.find((mark) => Math.hypot(mark.x - x, mark.y - y) < 10);
    if (near) near.name += `, ${name}`;
    else kept.push({ name, x, y });
  }
  return kept;
}

function drawSketch(box, sortie) {
  const spans = ["x", "y"]
    .map((axis) => [sortie, ...sortie.diversions].flatMap((track) => [...track[axis]]))
    .map((values) => [least(values), greatest(values)]);
  const pixel = greatest(
    spans.map(([from, to], axis) => Math.max(to - from, 200) / (SKETCH_SIZE[axis] - 70)),
  );
  const [[west, east], [south, north]] = spans;
  const place = (x, y) => [(x - (west + east) / 2) / pixel, ((south + north) / 2 - y) / pixel];
  const line = (xs, ys) => pathText(Array.from(xs, (x, row) => place(x, ys[row])));
  const size = [(east - west) / pixel + 70, (north - south) / pixel + 70];
  const figure = svg("svg", {
    viewBox: `${-size[0] / 2} ${-size[1] / 2} ${size[0]} ${size[1]}`,
    role: "img",
    "aria-label": `The route of ${sortie.name}`,
  });
  const transform = `translate(${place(WEST, NORTH)}) scale(${1 / pixel})`;
  figure.append(svg("use", { href: "#sketch-ground", transform }));
  figure.append(shape("casing", line(sortie.x, sortie.y)));
  const [flown, ahead] = flownAndAhead(sortie);
  if (flown) figure.append(shape("route flown", line(...flown)));
  if (ahead) figure.append(shape("route", line(...ahead)));
  for (const way of sortie.diversions) {
    const [cx, cy] = place(way.x[0], way.y[0]);
    figure.append(shape("way-down", line(way.x, way.y)));
    figure.append(svg("circle", { class: "landing", cx, cy, r: 4 }));
  }
  const named = (name, [x, y], kind) => {
    const anchor = Math.abs(x) < size[0] / 4 ? "middle" : x < 0 ? "start" : "end";
    const shift = { start: -16, middle: 0, end: 16 }[anchor];
    return caption(shortened(name, 24), x + shift, y + 23, anchor, `halo ${kind}`);
  };
  for (const [name, way] of new Map(sortie.diversions.map((way) => [way.to, way]))) {
    const [x, y] = place(way.x.at(-1), way.y.at(-1));
    figure.append(shape("landing", `M${x - 13} ${y - 10}h26l-13 23z`), named(name, [x, y], "fork"));
  }
  if (sortie.endsAt) {
    const [x, y] = place(sortie.x.at(-1), sortie.y.at(-1));
    figure.append(shape("end", `M${x - 7} ${y - 7}h14v14h-14z`));
    if (!sortie.diversions.some(({ to }) => to === sortie.endsAt))
      figure.append(named(sortie.endsAt, [x, y], "strong"));
  }
  const [padX, padY] = place(sortie.x[0], sortie.y[0]);
  figure.append(shape("pad", `M${padX} ${padY - 9}l9 9l-9 9l-9 -9z`));
  const stops = sortie.stops.map(({ task }, index) => [`${index + 1}`, ...place(task.x, task.y)]);
  for (const { name, x, y } of gathered(stops)) {
    const width = Math.max(18, 6 * name.length + 6);
    const frame = { x: x - width / 2, y: y - 9, width, height: 18, rx: 9 };
    figure.append(svg("rect", { class: "stop", ...frame }));
    figure.append(caption(name, x, y + 4, "middle", "strong"));
  }
  const forks = sortie.diversions.map(({ fork, x, y }) => [fork, ...place(x[0], y[0])]);
  for (const { name, x, y } of gathered(forks))
    figure.append(caption(name, x, y - 13, "middle", "halo fork"));
  box.replaceChildren(figure);
}

/** The relief and the zones, in metres from the map's north-west corner. */
function sketchGround() {
  const size = { width: EAST - WEST, height: NORTH - SOUTH, preserveAspectRatio: "none" };
  const ring = ([xs, ys]) => `${pathText(Array.from(xs, (x, i) => [x - WEST, NORTH - ys[i]]))}Z`;
  const zones = plan.zones.map((zone) =>
    svg("path", {
      d: zone.rings.map(ring).join(""),
      style: `fill: ${ZONE_COLOUR}; fill-opacity: ${zone.periods || zone.isBanded ? 0.12 : 0.3}`,
      "fill-rule": "evenodd",
    }),
  );
  const relief = svg("image", { href: byId("relief").src, opacity: 0.75, ...size });
  const group = svg("g", { id: "sketch-ground" }, relief, ...zones);
  return svg("svg", { style: "position: absolute; height: 0" }, svg("defs", {}, group));
}

/** The sheet or the hub's pack that covers the report, if any. */
const openSheets = () => document.querySelector(".pack:target, .sheet:target");

function joinSheets() {
  const drawSketches = () => {
    for (const box of openSheets()?.querySelectorAll(".sketch:empty") ?? []) {
      if (!byId("sketch-ground")) byId("packs").append(sketchGround());
      drawSketch(box, plan.sorties[box.closest(".sheet").dataset.sortie]);
    }
  };
  addEventListener("hashchange", drawSketches);
  drawSketches();
  for (const button of document.querySelectorAll("[data-print]")) {
    button.hidden = false;
    button.addEventListener("click", () => print());
  }
}
