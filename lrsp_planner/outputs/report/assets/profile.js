"use strict";
// A sortie's height along its track: above sea level, and below that above the ground.

/** The trajectory's rows, and the ground's points between them, in the order flown. */
function profilePoints(sortie) {
  const { t, x, y, z, groundAtRows } = sortie;
  const [places, heights] = unpacked(sortie.ground);
  const points = [];
  let [along, next] = [0, 0];
  for (let row = 0; row < t.length; row++) {
    points.push({ along, t: t[row], x: x[row], y: y[row], z: z[row], ground: groundAtRows[row] });
    if (row + 1 === t.length) break;
    const run = Math.hypot(x[row + 1] - x[row], y[row + 1] - y[row]);
    for (; places[next] < row + 1; next++) {
      const share = places[next] - row;
      const at = (column) => mix(column[row], column[row + 1], share);
      points.push({
        along: along + run * share,
        t: at(t),
        x: at(x),
        y: at(y),
        z: at(z),
        ground: heights[next],
      });
    }
    along += run;
  }
  return points;
}

class ProfileChart {
  constructor(sortie, width) {
    this.sortie = sortie;
    const points = (this.points = profilePoints(sortie));
    const highestAgl = greatest(points.map((point) => point.z - point.ground));
    // A limit far above the flight would flatten the chart, so it is left off the top.
    const { heightLimit, clearance } = sortie;
    this.limit = heightLimit !== null && heightLimit < 4 * highestAgl + 200 ? heightLimit : null;
    this.topAgl = Math.max(this.limit ?? 0, highestAgl, clearance, 10);
    const low = least(points.map((point) => point.ground));
    const high = greatest(points.map((point) => point.ground)) + this.topAgl;
    const pad = (high - low) * 0.06;
    this.across = axis(0, Math.max(points.at(-1).along, 1), 56, width - 22);
    this.up = axis(low - pad, high + pad, 226, 44);
    this.upAgl = axis(0, this.topAgl * 1.08, 326, 254);

    const hasWind = sortie.wind && sortie.state !== "landed";
    this.bottom = hasWind ? 426 : 326;

    this.figure = chart(width, this.bottom + 26, `Height profile of ${sortie.name}`);
    this.figure.style.setProperty("--uav", sortie.uav.colour);
    this.#drawAboveSea();
    this.#drawAboveGround();
    this.#drawStops();
    if (hasWind) {
      this.#findWind();
      this.#drawWind();
    }
    drawTicks(this.figure, this.across, this.bottom + 17, lengthLabel);
    this.#followPointer(width);
  }

  #line(up, height, points = this.points) {
    return points.map((point) => [this.across(point.along), up(height(point))]);
  }

  #drawAboveSea() {
    const { figure, across, up } = this;
    const lifted = (agl) => this.#line(up, (point) => point.ground + agl);
    figure.append(caption("Metres above sea level", 16, 18));
    drawLevels(figure, across, up);
    const outline = [[across.from, up.from], ...lifted(0), [across.to, up.from]];
    figure.append(shape("ground", pathText(outline)));
    this.#drawLimits(lifted);
    const zoneNames = this.#drawZones();
    figure.append(shape("flight", pathText(this.#line(up, (point) => point.z))), ...zoneNames);
  }

  #drawAboveGround() {
    const { figure, across, upAgl } = this;
    figure.append(caption("Metres above the ground", 16, 246));
    drawLevels(figure, across, upAgl, 18);
    this.#drawLimits((agl) => [across.from, across.to].map((x) => [x, upAgl(agl)]));
    figure.append(shape("flight", pathText(this.#line(upAgl, (point) => point.z - point.ground))));
  }

  #drawLimits(lineAt) {
    const floor = lineAt(this.sortie.clearance);
    if (this.limit !== null) {
      const ceiling = lineAt(this.limit);
      this.figure.append(shape("limit", pathText(ceiling)));
      this.figure.append(shape("corridor", pathText([...floor, ...ceiling.reverse()])));
    }
    this.figure.append(shape("clearance", pathText(floor)));
  }

  /** The zones that the sortie passes over or under, and those that it uses while they are open. */
  #drawZones() {
    const { across, up } = this;
    const names = [];
    for (const zone of plan.zones) {
      for (const isOpen of [false, true]) {
        const applies = (point) => isClosed(zone, point.t) !== isOpen;
        for (const inside of this.#stretchesIn(zone, applies)) {
          const side = (limit, otherwise) =>
            this.#line(
              up,
              (at) => clamp(zoneHeight(limit, at.ground, otherwise), at.ground, up.high),
              inside,
            );
          const [floor, ceiling] = [side(zone.floor, -Infinity), side(zone.ceiling, Infinity)];
          const state = isOpen ? " open" : "";
          const name = shortened(zone.id, 22) + (isOpen ? " (open)" : "");
          const half = 3.4 * name.length;
          const middle = (floor[0][0] + floor.at(-1)[0]) / 2;
          const x = clamp(middle, across.from + half, across.to - half);
          let y = Math.min(least(ceiling.map(([, top]) => top)) + 13, up.from - 4);
          const covers = (other) =>
            Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 13;
          while (names.some(covers)) y += 13;
          if (y < up.from) names.push({ name, x, y, half, state });
          this.figure.append(shape(`zone${state}`, `${pathText([...floor, ...ceiling.reverse()])}Z`));
        }
      }
    }
    return names.map(({ name, x, y, state }) =>
      caption(name, x, y, "middle", `halo zone-name${state}`),
    );
  }

  #stretchesIn(zone, applies) {
    const stretches = [[]];
    for (const point of this.points) {
      if (applies(point) && zoneContains(zone, point.x, point.y)) stretches.at(-1).push(point);
      else if (stretches.at(-1).length) stretches.push([]);
    }
    return stretches.filter((points) => points.length > 1);
  }

  /** The expected wind at each point that is still to fly, and the part of it from ahead. */
  #findWind() {
    const [times, east, north] = unpacked(this.sortie.wind);
    this.points.forEach((point, index) => {
      if (point.t < times[0] - 0.1) return;
      const { x, y } = placeAt({ t: times, x: east, y: north }, Math.min(point.t, times.at(-1)));
      const next = this.points[index + 1] ?? point;
      const run = Math.hypot(next.x - point.x, next.y - point.y);
      point.wind = Math.hypot(x, y);
      if (run > 2) point.headwind = -(x * (next.x - point.x) + y * (next.y - point.y)) / run;
    });
  }

  #drawWind() {
    const { figure, across } = this;
    const having = (key) => this.points.filter((point) => key in point);
    const most = greatest([1, ...having("wind").map((point) => point.wind)]);
    const up = axis(-1.1 * most, 1.1 * most, this.bottom, 354);
    figure.append(caption("Wind, in metres a second", 16, 346));
    drawLevels(figure, across, up, 14);
    for (const key of ["wind", "headwind"].filter((own) => having(own).length))
      figure.append(shape(key, pathText(this.#line(up, (point) => point[key], having(key)))));
  }

  #drawStops() {
    const { figure, across, up, upAgl } = this;
    const freeFrom = [0, 170]; // of the two lines for names; the upper one starts with the caption
    for (const stop of this.sortie.stops) {
      const point = leastBy(this.points, ({ t }) => Math.abs(t - stop.start));
      const [x, name] = [across(point.along), shortened(stop.task.id, 22)];
      const half = 3.4 * name.length; // an estimate: the chart is not in the page yet
      const middle = clamp(x, half + 4, across.to + 18 - half);
      figure.append(shape("guide", `M${x} 41V${up(point.z)}`));
      figure.append(svg("circle", { class: "stop", cx: x, cy: up(point.z), r: 3.5 }));
      figure.append(
        svg("circle", { class: "stop", cx: x, cy: upAgl(point.z - point.ground), r: 3 }),
      );
      const line = freeFrom.findIndex((from) => from <= middle - half);
      if (line < 0) continue;
      figure.append(caption(name, middle, 36 - 14 * line, "middle", "strong"));
      freeFrom[line] = middle + half + 4;
    }
  }

  #followPointer(width) {
    const { figure, across } = this;
    const cursor = figure.appendChild(shape("cursor", ""));
    figure.addEventListener("pointermove", (event) => {
      const box = figure.getBoundingClientRect();
      const along = across.valueAt(((event.clientX - box.left) * width) / box.width);
      const point = leastBy(this.points, (at) => Math.abs(at.along - along));
      const isThere = ({ task }) =>
        Math.abs(across(Math.hypot(task.x - point.x, task.y - point.y)) - across(0)) < 4;
      const stop = this.sortie.stops.find(isThere);
      cursor.setAttribute("d", `M${across(point.along)} 44V${this.bottom}`);
      probe.set(point);
      showTooltip(
        event,
        stop
          ? taskLines(stop.task)
          : [
              `${timeLabel(point.t)}, after ${lengthLabel(point.along)}`,
              `${number(point.z)} m above sea level`,
              `${number(point.z - point.ground)} m above the ground`,
              "wind" in point && `Wind ${number(point.wind, 1)} m/s`,
            ],
      );
    });
    figure.addEventListener("pointerleave", () => {
      cursor.setAttribute("d", "");
      probe.set(null);
      hideTooltip();
    });
  }
}

const profiledSortie = () => selection.value ?? plan.sorties[0];

function drawProfile() {
  const [sortie, box] = [profiledSortie(), byId("profile")];
  byId("profile-card").style.setProperty("--uav", sortie.uav.colour);
  byId("profile-name").textContent = sortie.name;
  box.replaceChildren(new ProfileChart(sortie, box.clientWidth).figure);
}

function drawAllProfiles() {
  const [details, width] = [byId("all-profiles"), byId("routes").clientWidth];
  const card = (sortie) => {
    const heading = html("div", { class: "card-head" }, html("h3", {}, sortie.name));
    return html("div", { class: "card" }, heading, new ProfileChart(sortie, width).figure);
  };
  details.lastElementChild.replaceChildren(...(details.open ? plan.sorties.map(card) : []));
}
