"use strict";
// What the maps and the 3D view both draw, in screen pixels.

const OPEN_COLOUR = "#1d7a43";
const LABEL_FONT = `600 11.5px ${pageStyle.fontFamily}`;

const isDimmed = (sortie) => selection.value !== null && sortie !== selection.value;
const selectedLast = () => [...plan.sorties].sort((a, b) => isDimmed(b) - isDimmed(a));

/** From 1 for a handful of routes to about 0.4 for hundreds, which need finer marks. */
const markScale = (zoom) =>
  clamp(Math.sqrt(zoom) * (14 / (plan.sorties.length + 1)) ** 0.35, 0.4, 1);

function paint(context, path, { fill, stroke, width = 1, dash = [], alpha = 1, rule = "evenodd" }) {
  context.globalAlpha = alpha;
  if (fill) {
    context.fillStyle = fill;
    context.fill(path, rule);
  }
  if (stroke) {
    Object.assign(context, { strokeStyle: stroke, lineWidth: width });
    context.setLineDash(dash);
    context.stroke(path);
    context.setLineDash([]);
  }
  context.globalAlpha = 1;
}

function circle(x, y, radius) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

/** `pixel` is the size of a pixel in the path's own units. */
function drawRoute(context, path, sortie, scale, pixel = 1, isFaint = false) {
  const stroke = sortie.uav.colour;
  const width = sortie === selection.value ? 3 : 2.1 * scale;
  if (isDimmed(sortie) || isFaint)
    return paint(context, path, { stroke, width: width * pixel, alpha: 0.25 });
  if (width > 1.5) paint(context, path, { stroke: "#fff", width: (width + 2) * pixel, alpha: 0.8 });
  paint(context, path, { stroke, width: width * pixel, alpha: width > 1.5 ? 1 : 0.8 });
}

const HATCH = (() => {
  const context = html("canvas", { width: 8, height: 8 }).getContext("2d");
  paint(context, new Path2D("M-1 5l6 -6M3 9l6 -6"), { stroke: ZONE_COLOUR });
  return context.createPattern(context.canvas, "repeat");
})();

/** With a time `t`, a zone with times is drawn as it is then. */
function drawZone(context, zone, pixel, t = null) {
  const dash = zone.isBanded ? [5 * pixel, 4 * pixel] : [];
  if (t !== null && !isClosed(zone, t))
    return paint(context, zone.path, { stroke: OPEN_COLOUR, width: 1.6 * pixel, dash });
  const isLight = zone.isBanded || (zone.periods && t === null);
  paint(context, zone.path, { fill: ZONE_COLOUR, alpha: isLight ? 0.11 : 0.27 });
  if (zone.periods) {
    HATCH.setTransform(new DOMMatrix().scale(pixel));
    paint(context, zone.path, { fill: HATCH, alpha: 0.6 });
  }
  paint(context, zone.path, { stroke: ZONE_COLOUR, width: 1.3 * pixel, dash });
}

function drawTask(context, task, [x, y], scale) {
  const sortie = sortieOf(task);
  if (task.urgent) paint(context, circle(x, y, 3 + 5.5 * scale), { stroke: INK, width: 1.5 });
  if (task === sought.value) paint(context, circle(x, y, 16), { stroke: ZONE_COLOUR, width: 2.5 });
  if (!sortie || task.whyUnassigned !== null) {
    const arm = 2 + 3.5 * scale; // it reaches past the mark of a stop at the same address
    const cross = addLine(new Path2D(), [x - arm, x + arm], [y - arm, y + arm]);
    addLine(cross, [x - arm, x + arm], [y + arm, y - arm]);
    paint(context, cross, { stroke: "#fff", width: 5 });
    return paint(context, cross, { stroke: ZONE_COLOUR, width: 2.3 });
  }
  const size = sortie === selection.value ? 1.15 : scale;
  const look = { fill: "#fff", stroke: sortie.uav.colour, width: 2.2 * size };
  paint(context, circle(x, y, 4 * size), { ...look, alpha: isDimmed(sortie) ? 0.35 : 1 });
}

function drawUav(context, [x, y], uav, scale) {
  paint(context, circle(x, y, 4 + 4 * scale), { fill: INK, stroke: "#fff", width: 1.5 });
  paint(context, circle(x, y, 1.5 + 3 * scale), { fill: uav.colour, stroke: "#fff" });
}

function drawHub(context, [x, y]) {
  const diamond = new Path2D(`M${x} ${y - 9}l9 9l-9 9l-9 -9z`);
  paint(context, diamond, { fill: INK, stroke: "#fff", width: 2 });
}

const LANDING_COLOUR = "#1b7a3d";

function drawLandingSite(context, [x, y]) {
  const arrowhead = new Path2D(`M${x - 8} ${y - 6}h16l-8 14z`);
  paint(context, arrowhead, { fill: LANDING_COLOUR, stroke: "#fff", width: 2 });
}

function haloText(context, text, x, y, colour = INK) {
  Object.assign(context, { font: LABEL_FONT, textBaseline: "middle", lineWidth: 3 });
  Object.assign(context, { strokeStyle: "#ffffffdd", fillStyle: colour });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}

/** An arrow in the top right corner, `angle` radians clockwise from up. */
function drawNorth(context, angle) {
  const [x, y] = [context.canvas.clientWidth - 30, 30];
  paint(context, circle(x, y, 21), { fill: "#ffffffdd" });
  context.save();
  context.translate(x, y);
  context.rotate(angle);
  paint(context, new Path2D("M0 -5l6 20l-6 -5l-6 5z"), { fill: INK });
  context.translate(0, -12);
  context.rotate(-angle);
  context.textAlign = "center";
  haloText(context, "N", 0, 0.5);
  context.restore();
}

function drawScaleBar(context, pixelsPerMetre) {
  const metres = roundStep(48 / pixelsPerMetre);
  const [width, y] = [metres * pixelsPerMetre, context.canvas.clientHeight - 14];
  const bar = new Path2D(`M14 ${y - 6}v6h${width}v-6`);
  paint(context, bar, { stroke: "#ffffffdd", width: 5 });
  paint(context, bar, { stroke: INK, width: 1.5 });
  haloText(context, lengthLabel(metres), 20, y - 9);
}
