"use strict";
// Maps seen from above.

const MOST_ZOOM_PIXELS_PER_METRE = 6; // enough to tell the pads apart
const MAP_OUTLINE = new Path2D(`M${WEST} ${SOUTH}H${EAST}V${NORTH}H${WEST}z`);

/** The least and greatest x, or y, that the first view must show. */
function missionSpan(axis, from, to) {
  if (!plan.tasks.length) return [from, to];
  const places = [...plan.tasks, ...plan.hubs, ...plan.candidates, ...plan.landingSites];
  const sites = places.map((site) => site[axis]);
  const values = [...sites, ...plan.sorties.flatMap((sortie) => [...sortie[axis]])];
  const border = 0.04 * (to - from);
  return [least(values) - border, greatest(values) + border];
}

const MISSION = [missionSpan("x", WEST, EAST), missionSpan("y", SOUTH, NORTH)];

/** The relief, panned and zoomed. A subclass draws on it in `drawLayers` and `drawMarks`. */
class FlatMap {
  constructor(canvas) {
    this.canvas = canvas;
    canvas.style.setProperty("--aspect", clamp((EAST - WEST) / (NORTH - SOUTH), 1.1, 2.2));
    this.redraw = oncePerFrame(() => this.draw());
    this.reset();
    attachGestures(this);
  }

  reset() {
    [this.zoom, this.x, this.y] = [1, ...MISSION.map(([from, to]) => (from + to) / 2)];
  }

  /** Reads the canvas's size, and keeps the view on the map. */
  settle() {
    [this.width, this.height] = [this.canvas.clientWidth || 1, this.canvas.clientHeight || 1];
    // At first the relief fills the canvas, as far as it can with the whole mission in view.
    const fits = (spans) =>
      [this.width, this.height].map((pixels, axis) => pixels / (spans[axis][1] - spans[axis][0]));
    const relief = fits([
      [WEST, EAST],
      [SOUTH, NORTH],
    ]);
    const whole = clamp(least(fits(MISSION)), least(relief), greatest(relief));
    this.zoom = clamp(this.zoom, 1, Math.max(MOST_ZOOM_PIXELS_PER_METRE / whole, 4));
    this.scale = whole * this.zoom;
    const within = (centre, from, to, pixels) => {
      const reach = Math.min(pixels / this.scale, to - from) / 2;
      return clamp(centre, from + reach, to - reach);
    };
    this.x = within(this.x, WEST, EAST, this.width);
    this.y = within(this.y, SOUTH, NORTH, this.height);
  }

  toScreen({ x, y }) {
    return [
      this.width / 2 + (x - this.x) * this.scale,
      this.height / 2 - (y - this.y) * this.scale,
    ];
  }

  toFrame(left, top) {
    return [
      this.x + (left - this.width / 2) / this.scale,
      this.y - (top - this.height / 2) / this.scale,
    ];
  }

  drag(dx, dy) {
    this.x -= dx / this.scale;
    this.y += dy / this.scale;
    this.settle();
  }

  zoomAt(factor, left, top) {
    const [x, y] = this.toFrame(left, top);
    this.zoom *= factor;
    this.settle();
    const [movedLeft, movedTop] = this.toScreen({ x, y });
    this.drag(left - movedLeft, top - movedTop);
  }

  draw() {
    this.settle();
    const context = freshContext(this.canvas);
    const corner = this.toScreen({ x: WEST, y: NORTH });
    context.drawImage(
      byId("relief"),
      ...corner,
      (EAST - WEST) * this.scale,
      (NORTH - SOUTH) * this.scale,
    );
    context.save();
    context.transform(this.scale, 0, 0, -this.scale, ...this.toScreen({ x: 0, y: 0 }));
    context.clip(MAP_OUTLINE);
    this.drawLayers(context, 1 / this.scale);
    context.restore();
    this.drawMarks(context);
    drawScaleBar(context, this.scale);
    drawNorth(context, plan.northAngle);
  }
}

class RouteMap extends FlatMap {
  contours = contourPath();

  constructor(canvas) {
    super(canvas);
    selection.follow(() => this.#bringIntoView());
    selection.follow(this.redraw);
    isPrinting.follow(this.redraw);
    sought.follow((task) => {
      if (task) [this.zoom, this.x, this.y] = [3, task.x, task.y];
      canvas.classList.toggle("zoomed", this.zoom > 1);
      this.redraw();
    });
    // What moves has a canvas of its own, so that a playback seldom redraws the map.
    this.overlay = html("canvas", { class: "overlay" });
    canvas.after(this.overlay);
    moment.follow(oncePerFrame(() => this.#drawOverlay()));
    const look = new Shared();
    look.follow(this.redraw);
    moment.follow((t) => look.set(t === null ? t : TIMED_ZONES.map((z) => isClosed(z, t)).join()));
    // The probe is an element, so that following the pointer costs no redrawing.
    const dot = canvas.parentNode.appendChild(html("i", { class: "probe", hidden: "" }));
    probe.follow((point) => {
      const [left, top] = point ? this.toScreen(point) : [-1, -1];
      dot.hidden = left < 0 || top < 0 || left > this.width || top > this.height;
      Object.assign(dot.style, { left: `${left}px`, top: `${top}px` });
    });
  }

  draw() {
    super.draw();
    // Chromium prints a clear canvas as white, which would hide the map under the overlay.
    if (isPrinting.value) this.#drawMoving(this.canvas.getContext("2d"));
    else this.#drawOverlay();
  }

  #drawOverlay() {
    this.overlay.hidden = !wind && moment.value === null;
    if (!this.overlay.hidden) this.#drawMoving(freshContext(this.overlay));
  }

  #drawMoving(context) {
    if (wind) drawWind(context, this);
    if (moment.value !== null) drawMoment(context, this, moment.value);
  }

  #bringIntoView() {
    const isInView = ({ task }) => {
      const [left, top] = this.toScreen(task);
      return left >= 0 && top >= 0 && left <= this.width && top <= this.height;
    };
    if (
      selection.value &&
      !this.canvas.matches(":hover") &&
      !selection.value.stops.some(isInView)
    ) {
      this.reset();
    }
  }

  drawLayers(context, pixel) {
    context.lineCap = "butt"; // round ends of so many short pieces are slow, and show as beads
    paint(context, this.contours, { stroke: "#5c4a2e", width: 0.6 * pixel, alpha: 0.24 });
    context.lineCap = "round";
    for (const zone of plan.zones) drawZone(context, zone, pixel, moment.value);
    const scale = markScale(this.zoom);
    for (const sortie of selectedLast()) {
      if (moment.value === null) drawStanding(context, sortie, scale, pixel);
      else drawRoute(context, sortie.path, sortie, scale, pixel, true);
    }
    if (selection.value) drawWaysDown(context, selection.value, pixel);
  }

  drawMarks(context) {
    if (selection.value) this.#drawArrows(context, selection.value);
    const pads =
      plan.hasPads && this.scale > 0.5 ? plan.uavs.filter((uav) => uav.sorties.length) : [];
    const padAt = ({ sorties: [first] }) => this.toScreen({ x: first.x[0], y: first.y[0] });
    for (const uav of pads) {
      const [x, y] = padAt(uav);
      paint(context, new Path2D(`M${x - 5} ${y - 5}h10v10h-10z`), {
        fill: uav.colour,
        stroke: "#fff",
      });
    }
    const place = (site) => this.toScreen(site);
    const labels = drawSites(context, place, markScale(this.zoom), moment.value, (room) => {
      if (moment.value === null) markSorties(context, place, room);
    });
    if (this.scale > 1.5)
      for (const uav of pads) labels.add(uav.id, padAt(uav), { colour: uav.colour });
  }

  #drawArrows(context, { x, y, uav }) {
    const spacing = 110 / this.scale;
    let toNext = spacing / 2;
    for (let row = 1; row < x.length; row++) {
      const [dx, dy] = [x[row] - x[row - 1], y[row] - y[row - 1]];
      const run = Math.hypot(dx, dy);
      for (; toNext < run; toNext += spacing) {
        const share = toNext / run;
        context.save();
        context.translate(
          ...this.toScreen({ x: x[row - 1] + dx * share, y: y[row - 1] + dy * share }),
        );
        context.rotate(Math.atan2(-dy, dx));
        paint(context, new Path2D("M7 0l-12 6l3 -6l-3 -6z"), { fill: uav.colour, stroke: "#fff" });
        context.restore();
      }
      toNext -= run;
    }
  }

  pick(left, top) {
    const task = pickTask((site) => this.toScreen(site), left, top);
    if (task) return task;
    const [x, y] = this.toFrame(left, top);
    const sortie = nearestSortie(x, y, 7 / this.scale);
    if (sortie) return { lines: sortieLines(sortie), sortie };
    const zones = plan.zones.filter((zone) => zoneContains(zone, x, y)).slice(0, 4);
    const lines = zones.flatMap((zone) => [zone.id, `Closed: ${zone.closure}`]);
    if (wind) lines.push(windLine(x, y));
    return lines.some(Boolean) ? { lines } : null;
  }
}

function nearestSortie(x, y, reach) {
  let nearest = null;
  for (const sortie of plan.sorties) {
    for (let row = 1; row < sortie.x.length; row++) {
      const [fromX, fromY] = [sortie.x[row - 1] - x, sortie.y[row - 1] - y];
      const [dx, dy] = [sortie.x[row] - sortie.x[row - 1], sortie.y[row] - sortie.y[row - 1]];
      const share = clamp(-(fromX * dx + fromY * dy) / (dx * dx + dy * dy || 1), 0, 1);
      const gap = Math.hypot(fromX + share * dx, fromY + share * dy);
      if (gap < reach) [nearest, reach] = [sortie, gap];
    }
  }
  return nearest;
}
