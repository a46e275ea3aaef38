"use strict";
// The sketch of its route on each sortie's sheet. It is SVG, so that all sheets share one relief.

const SKETCH_SIZE = [680, 400]; // roughly: it is scaled to the room that the sheet has

function drawSketch(box, sortie) {
  const spans = [sortie.x, sortie.y].map((values) => [least(values), greatest(values)]);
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
  figure.append(shape("route", line(sortie.x, sortie.y)));
  const [padX, padY] = place(sortie.x[0], sortie.y[0]);
  figure.append(shape("pad", `M${padX} ${padY - 9}l9 9l-9 9l-9 -9z`));
  sortie.stops.forEach(({ task }, index) => {
    const [cx, cy] = place(task.x, task.y);
    figure.append(svg("circle", { class: "stop", cx, cy, r: 9 }));
    figure.append(caption(index + 1, cx, cy + 4, "middle", "strong"));
  });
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
