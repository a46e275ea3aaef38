"use strict";
// On the map: what has been flown, what a replan did, and where a sortie can land.

const MOST_MARKED_SORTIES = 24;
const GRAVE_COLOUR = "#b71c1c";

/** A sortie's track before and after the last replan, each as its xs and ys, or null. */
function flownAndAhead(sortie) {
  const whole = [sortie.x, sortie.y];
  if (sortie.state !== "in the air")
    return sortie.state === "landed" ? [whole, null] : [null, whole];
  const here = placeAt(sortie, plan.replannedAt);
  return [
    ["x", "y"].map((axis) => [...sortie[axis].slice(0, here.row + 1), here[axis]]),
    ["x", "y"].map((axis) => [here[axis], ...sortie[axis].slice(here.row + 1)]),
  ];
}

function drawStanding(context, sortie, scale, pixel) {
  const [flown, ahead] = (sortie.paths ??= flownAndAhead(sortie).map(
    (track) => track && addLine(new Path2D(), ...track),
  ));
  const alpha = isDimmed(sortie) ? 0.25 : 0.8;
  const look = { stroke: sortie.uav.colour, width: 2 * scale * pixel, alpha };
  if (flown) paint(context, flown, { ...look, dash: [0.5 * pixel, 4 * pixel] });
  if (!ahead) return;
  if (sortie.isEmergency) paint(context, ahead, { stroke: GRAVE_COLOUR, width: 9 * pixel, alpha });
  drawRoute(context, ahead, sortie, scale, pixel);
}

function drawWaysDown(context, sortie, pixel) {
  const look = { stroke: LANDING_COLOUR, width: 2 * pixel, dash: [6 * pixel, 5 * pixel] };
  for (const { x, y } of sortie.diversions) paint(context, addLine(new Path2D(), x, y), look);
}

/** Each UAV in the air, each landing away from a pad, and the names of the marked sorties. */
function markSorties(context, place, labels) {
  const weight = (sortie) => 4 * sortie.isEmergency + 2 * (sortie.news.length > 0);
  const marked = plan.sorties
    .filter((sortie) => !isDimmed(sortie) && sortie.marks.length)
    .sort((a, b) => weight(b) - weight(a) || b.t.at(-1) - a.t.at(-1));
  const anchors = marked.map((sortie) => {
    if (sortie.endsAt) {
      const [x, y] = place({ x: sortie.x.at(-1), y: sortie.y.at(-1) });
      const square = new Path2D(`M${x - 5} ${y - 5}h10v10h-10z`);
      paint(context, square, { fill: sortie.uav.colour, stroke: INK, width: 2 });
    }
    if (sortie.state !== "in the air") return place(sortie.nameAt);
    const at = place(placeAt(sortie, plan.replannedAt));
    drawUav(context, at, sortie.uav, 1);
    labels.keepClear(at, 7);
    return at;
  });
  marked.slice(0, MOST_MARKED_SORTIES).forEach((sortie, index) => {
    const colour = sortie.isEmergency ? GRAVE_COLOUR : sortie.uav.colour;
    const id = shortened(sortie.id, 18);
    const names = [`${id}: ${sortie.marks.join(", ")}`, `${id}: ${sortie.marks[0]}`, id];
    names.some((name) => labels.add(name, anchors[index], { colour, gap: 13, letters: 60 }));
  });
  for (const { fork, x, y } of selection.value?.diversions ?? [])
    labels.add(fork, place({ x: x[0], y: y[0] }), { colour: LANDING_COLOUR });
}
