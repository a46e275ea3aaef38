"use strict";
// The 3D view.

const SETTLE_MS = 160; // after a gesture, until the view is drawn in full detail
const SCENE_TOP = greatest([ground.highest, ...plan.sorties.map((sortie) => greatest(sortie.z))]);
const WALL_HEIGHT =
  1.5 * (greatest([0, ...plan.sorties.map((s) => s.heightLimit ?? 2 * s.clearance + 40)]) || 120);

class Scene {
  #landscape = new Landscape();
  #settling = 0;

  constructor(canvas) {
    this.canvas = canvas;
    const sketch = oncePerFrame(() => this.draw(0.6));
    this.redraw = () => {
      sketch();
      clearTimeout(this.#settling);
      this.#settling = setTimeout(() => requestAnimationFrame(() => this.draw()), SETTLE_MS);
    };
    this.reset();
    attachGestures(this);
    byId("stretch").addEventListener("input", this.redraw);
    // It is costly to draw, so a selection made elsewhere waits until the view can be seen.
    let [isInSight, isStale] = [false, false];
    const refresh = () => {
      if (isInSight && isStale) this.redraw();
      isStale &&= !isInSight;
    };
    selection.follow(() => refresh((isStale = true)));
    new IntersectionObserver((entries) =>
      refresh((isInSight = entries.at(-1).isIntersecting)),
    ).observe(canvas);
  }

  reset() {
    Object.assign(this, { zoom: 1, heading: -0.35, tilt: 0.68 });
    [this.x, this.y] = [(WEST + EAST) / 2, (SOUTH + NORTH) / 2];
    const steepness = (SCENE_TOP - ground.lowest) / (EAST - WEST);
    byId("stretch").value = steepness > 0 ? clamp(Math.round(0.24 / steepness) / 2, 1, 3) : 1;
  }

  get camera() {
    const [width, height] = [this.canvas.clientWidth || 1, this.canvas.clientHeight || 1];
    const stretch = Number(byId("stretch").value);
    const diagonal = Math.hypot(EAST - WEST, NORTH - SOUTH);
    // About what the first view needs. It must not change as the view turns.
    const tall =
      0.6 * (NORTH - SOUTH) + 0.22 * (EAST - WEST) + 0.55 * stretch * (SCENE_TOP - BLOCK_BOTTOM);
    const scale = Math.min(width / diagonal, height / tall) * 0.97 * this.zoom;
    const z = mix(BLOCK_BOTTOM, SCENE_TOP, 0.35);
    const { x, y, heading, tilt } = this;
    return new Camera({ x, y, z, heading, tilt, stretch, scale, width, height });
  }

  drag(dx, dy, pans) {
    if (!pans) {
      this.heading += dx / 180;
      this.tilt = clamp(this.tilt + dy / 240, 0.12, 1.5);
      return;
    }
    const { sin, cos, scale, perDepth } = this.camera;
    const [across, depth] = [-dx / scale, dy / perDepth];
    this.x = clamp(this.x + across * cos + depth * sin, WEST, EAST);
    this.y = clamp(this.y - across * sin + depth * cos, SOUTH, NORTH);
  }

  zoomAt(factor, left, top) {
    const growth = clamp(this.zoom * factor, 1, 12) / this.zoom;
    const { width, height } = this.camera;
    this.zoom *= growth;
    this.drag((left - width / 2) * (1 - growth), (top - height / 2) * (1 - growth), true);
  }

  draw(detail = 1.5) {
    const camera = (this.drawnWith = this.camera);
    const context = freshContext(this.canvas);
    const scale = markScale(this.zoom);
    byId("stretch-value").value = camera.stretch;
    this.#landscape.draw(context, camera, detail);
    for (const zone of plan.zones.slice(0, MOST_LABELS)) this.#drawWalls(context, zone);
    for (const sortie of selectedLast()) {
      const [seen, hidden] = this.#routePaths(sortie);
      if (scale > 0.7 || sortie === selection.value) {
        const alpha = isDimmed(sortie) ? 0.1 : 0.75;
        paint(context, hidden, { stroke: sortie.uav.colour, dash: [1.5, 3.5], width: 1.3, alpha });
      }
      drawRoute(context, seen, sortie, scale);
    }
    drawSites(context, (site) => this.#place(site), scale);
    const north = plan.northAngle - this.heading;
    drawNorth(context, Math.atan2(Math.sin(north), Math.cos(north) * Math.sin(this.tilt)));
  }

  pick(left, top) {
    return pickTask((site) => this.#place(site), left, top);
  }

  #place({ x, y, z }) {
    const at = this.drawnWith.project(x, y, z ?? (ground.at(x, y) || ground.lowest));
    return at.slice(0, 2);
  }

  /** The parts of a route that can be seen, and those behind the ground. */
  #routePaths({ x, y, z }) {
    const paths = [new Path2D(), new Path2D()];
    let from = this.drawnWith.project(x[0], y[0], z[0]);
    let drawing = null;
    for (let row = 1; row < x.length; row++) {
      const to = this.drawnWith.project(x[row], y[row], z[row]);
      const pieces = Math.floor(Math.hypot(to[0] - from[0], to[1] - from[1]) / 4) + 1;
      const along = (piece) => from.map((value, axis) => mix(value, to[axis], piece / pieces));
      for (let piece = 0; piece < pieces; piece++) {
        const path = paths[this.#landscape.shows(along(piece + 0.5)) ? 0 : 1];
        if (path === drawing) continue;
        const [left, top] = along(piece);
        drawing?.lineTo(left, top);
        path.moveTo(left, top);
        drawing = path;
      }
      drawing.lineTo(to[0], to[1]);
      from = to;
    }
    return paths;
  }

  /** A zone's sides, up to a little above the highest flight. */
  #drawWalls(context, zone) {
    const [nearWalls, farWalls, rim] = [new Path2D(), new Path2D(), new Path2D()];
    const post = (x, y) => {
      if (!isOnMap(x, y)) return null;
      const foot = ground.at(x, y);
      const floor = Math.max(zoneHeight(zone.floor, foot, foot), foot);
      const ceiling = Math.min(zoneHeight(zone.ceiling, foot, Infinity), foot + WALL_HEIGHT);
      const ends = [floor, ceiling].map((z) => this.drawnWith.project(x, y, z));
      return ceiling > floor && this.#landscape.shows(ends[1]) ? ends : null;
    };
    for (const [xs, ys] of zone.rings) {
      let last = post(xs[0], ys[0]);
      for (let corner = 1; corner < xs.length; corner++) {
        const [dx, dy] = [xs[corner] - xs[corner - 1], ys[corner] - ys[corner - 1]];
        const pieces = Math.ceil(Math.hypot(dx, dy) / (2 * ground.stepX));
        for (let piece = pieces - 1; piece >= 0; piece--) {
          const next = post(xs[corner] - (dx * piece) / pieces, ys[corner] - (dy * piece) / pieces);
          if (last && next) {
            const panel = [last[0], last[1], next[1], next[0]];
            const walls = next[0][0] > last[0][0] ? nearWalls : farWalls;
            addLine(
              walls,
              panel.map((at) => at[0]),
              panel.map((at) => at[1]),
            );
            addLine(rim, [last[1][0], next[1][0]], [last[1][1], next[1][1]]);
          }
          last = next;
        }
      }
    }
    for (const walls of [nearWalls, farWalls])
      paint(context, walls, { fill: ZONE_COLOUR, alpha: zone.periods ? 0.08 : 0.2, rule: "nonzero" });
    paint(context, rim, { stroke: ZONE_COLOUR, alpha: 0.8 });
  }
}
