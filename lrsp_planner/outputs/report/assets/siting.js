"use strict";
// The siting cost over the map, with the candidate hubs numbered as in the table beside it.

const BADGE_RADIUS = 10;
const COST_RAMP = [
  [255, 236, 110],
  [120, 205, 110],
  [40, 160, 150],
  [50, 100, 160],
  [70, 35, 115],
];

/** One pixel for each point of the lattice, rows running north; clear where it is unfit. */
function costImage({ thousandths }) {
  const [width, height] = [thousandths[0].length, thousandths.length];
  const image = new ImageData(width, height);
  thousandths.flat().forEach((level, index) => {
    if (level < 0) return;
    const place = (level / 1000) * (COST_RAMP.length - 1);
    const step = Math.min(Math.floor(place), COST_RAMP.length - 2);
    const colour = COST_RAMP[step].map((part, channel) =>
      mix(part, COST_RAMP[step + 1][channel], place - step),
    );
    image.data.set([...colour, 255], 4 * index);
  });
  const canvas = html("canvas", { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

class SitingMap extends FlatMap {
  #costs = plan.siting && costImage(plan.siting);
  #badges = new Map();

  constructor(canvas) {
    super(canvas);
    if (!plan.siting) return;
    byId("siting-key").hidden = false;
    byId("siting-lowest").textContent = number(
      plan.siting.lowest,
      plan.siting.lowest < 100 ? 1 : 0,
    );
    byId("siting-highest").textContent = number(
      plan.siting.highest,
      plan.siting.highest < 100 ? 1 : 0,
    );
    byId("siting-ramp").style.setProperty(
      "--tints",
      COST_RAMP.map((colour) => `rgb(${colour})`).join(),
    );
  }

  drawLayers(context, pixel) {
    if (this.#costs) this.#drawCosts(context);
    for (const zone of plan.zones) drawZone(context, zone, pixel);
  }

  #drawCosts(context) {
    const [west, south, east, north] = plan.siting.bounds;
    const { width, height } = this.#costs;
    const [stepX, stepY] = [
      (east - west) / Math.max(width - 1, 1),
      (north - south) / Math.max(height - 1, 1),
    ];
    context.globalCompositeOperation = "saturation"; // turns the relief grey
    paint(context, MAP_OUTLINE, { fill: "#888" });
    context.globalCompositeOperation = "source-over";
    paint(context, MAP_OUTLINE, { fill: "#fff", alpha: 0.3 });
    context.globalAlpha = 0.8;
    context.drawImage(
      this.#costs,
      west - stepX / 2,
      south - stepY / 2,
      width * stepX,
      height * stepY,
    );
  }

  drawMarks(context) {
    const radius = plan.tasks.length > 200 ? 1.3 : 2.5;
    for (const task of plan.tasks) {
      paint(context, circle(...this.toScreen(task), radius), {
        fill: INK,
        stroke: "#fff",
        width: 0.7,
      });
    }
    Object.assign(context, { font: LABEL_FONT, textAlign: "center", textBaseline: "middle" });
    this.#placeBadges();
    for (const [site, [x, y]] of this.#badges) {
      const [siteX, siteY] = this.toScreen(site);
      paint(context, addLine(circle(siteX, siteY, 1), [siteX, x], [siteY, y]), {
        stroke: INK,
        width: 1.5,
      });
    }
    for (const [site, [x, y]] of this.#badges) {
      const [fill, stroke] = site.chosen ? [INK, "#fff"] : ["#fff", INK];
      paint(context, circle(x, y, BADGE_RADIUS), { fill, stroke, width: 1.5 });
      context.fillStyle = stroke;
      context.fillText(plan.candidates.indexOf(site) + 1, x, y + 0.5);
    }
    context.textAlign = "start";
  }

  /** Candidates lie close together, so a number that would hide another moves aside. */
  #placeBadges() {
    this.#badges.clear();
    const isFree = ([x, y]) =>
      [...this.#badges.values()].every(
        (other) => Math.hypot(other[0] - x, other[1] - y) > 2 * BADGE_RADIUS,
      );
    for (const site of [...plan.candidates].sort((a, b) => b.chosen - a.chosen)) {
      const [x, y] = this.toScreen(site);
      const spots = [0, 2, 4].flatMap((radii) =>
        SIDES.map(([right, down]) => [
          x + right * radii * BADGE_RADIUS,
          y + down * radii * BADGE_RADIUS,
        ]),
      );
      this.#badges.set(site, spots.find(isFree) ?? [x, y]);
    }
  }

  pick(left, top) {
    const isThere = (site) => {
      const [x, y] = this.#badges.get(site);
      return Math.hypot(x - left, y - top) <= BADGE_RADIUS;
    };
    const index = plan.candidates.findIndex(isThere);
    if (index < 0) return pickTask((site) => this.toScreen(site), left, top);
    const { rows } = document.querySelector(".siting table");
    const figures = [...rows[index + 1].cells].map(
      (cell, column) => `${rows[0].cells[column].textContent}: ${cell.textContent}`,
    );
    return { lines: [`Site ${index + 1}`, ...figures.slice(1), rows[index + 1].title] };
  }
}
