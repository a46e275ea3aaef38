"use strict";
// A row of sorties for each UAV, which opens into a row for each delivery and its time window.

const TIME_STEPS = [
  1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200,
];
const [UAV_ROW, TASK_ROW] = [28, 18];
const MOST_OPEN_AT_FIRST = 100; // tasks

class Timeline {
  #uavs = plan.uavs.filter((uav) => uav.sorties.length);
  #open = new Set();
  #figures = new Map();

  constructor() {
    const toggle = byId("all-windows");
    toggle.checked = plan.tasks.length <= MOST_OPEN_AT_FIRST;
    // A large plan opens one UAV, to show what the others hold.
    this.#open = new Set(toggle.checked ? this.#uavs : this.#uavs.slice(0, 1));
    toggle.addEventListener("change", () => {
      this.#open = new Set(toggle.checked ? this.#uavs : []);
      this.draw();
    });
    let marked = null;
    selection.follow((sortie) => {
      if (sortie) this.#open.add(sortie.uav);
      for (const changed of [marked, sortie]) if (changed) this.#redrawUav(changed.uav);
      marked = sortie;
    });
  }

  draw() {
    const width = (this.width = byId("timeline-rows").clientWidth);
    const end = Math.max(greatest(plan.sorties.map((sortie) => sortie.t.at(-1))) * 1.02, 10);
    const longestName = greatest(plan.tasks.map((task) => task.id.length));
    this.nameLetters = clamp(longestName, 9, width < 700 ? 11 : 26);
    this.across = axis(0, end, 44 + 6.4 * this.nameLetters, width - 26);
    const rough = (end * 70) / (this.across.to - this.across.from);
    const step = TIME_STEPS.find((seconds) => seconds >= rough) ?? 86400 * Math.ceil(rough / 86400);
    const offset = plan.startOfDay ?? 0; // ticks fall on round times of day
    this.ticks = multiples(offset, offset + end, step).map((t) => t - offset);

    const scale = chart(width, 28, "Time");
    const withSeconds = step < 60 || (plan.startOfDay === null && step < 1800);
    for (const t of this.ticks)
      scale.append(caption(timeLabel(t, withSeconds), this.across(t), 19, "middle"));
    byId("timeline-axis").replaceChildren(scale);
    this.#figures = new Map(this.#uavs.map((uav) => [uav, this.#uavFigure(uav)]));
    byId("timeline-rows").replaceChildren(...this.#figures.values());
  }

  #redrawUav(uav) {
    const figure = this.#uavFigure(uav);
    this.#figures.get(uav).replaceWith(figure);
    this.#figures.set(uav, figure);
  }

  #uavFigure(uav) {
    const isOpen = this.#open.has(uav);
    const stops = isOpen ? uav.sorties.flatMap((sortie) => sortie.stops) : [];
    const height = UAV_ROW + (isOpen ? stops.length * TASK_ROW + 6 : 0);
    const figure = chart(this.width, height, `The day of ${uav.id}`);
    figure.style.setProperty("--uav", uav.colour);
    const row = svg("rect", { class: "row", width: this.width, height: UAV_ROW });
    row.addEventListener("click", () => {
      if (!this.#open.delete(uav)) this.#open.add(uav);
      this.#redrawUav(uav);
    });
    figure.append(
      shape("grid", this.ticks.map((t) => `M${this.across(t)} 0v${height}`).join("")),
      row,
    );
    if (plan.replannedAt) figure.append(this.#bar("past passive", 0, plan.replannedAt, 0, height));
    figure.append(caption(`${isOpen ? "▾" : "▸"} ${uav.id}`, 14, 18, "start", "strong passive"));
    for (const sortie of uav.sorties) this.#drawSortie(figure, sortie);
    stops.forEach((stop, index) => figure.append(this.#taskRow(stop, UAV_ROW + index * TASK_ROW)));
    return figure;
  }

  #bar(kind, from, to, y, height) {
    const [x, right] = [from, to].map((t) => Math.min(this.across(t), this.width + 5));
    return svg("rect", { class: kind, x, y, width: Math.max(right - x, 1), height, rx: 2 });
  }

  #drawSortie(figure, sortie) {
    const look = sortie === selection.value ? "selected" : sortie.isEmergency ? "emergency" : "";
    const kind = `bar ${look}`;
    const bar = this.#bar(kind, sortie.t[0], sortie.t.at(-1), 6, UAV_ROW - 12);
    bar.addEventListener("click", () => selection.set(sortie === selection.value ? null : sortie));
    figure.append(withTooltip(bar, () => sortieLines(sortie)));
    for (const { arrival, start } of sortie.stops) {
      if (start - arrival >= 1)
        figure.append(this.#bar("waiting passive", arrival, start, 8, UAV_ROW - 16));
      figure.append(
        svg("circle", {
          class: "passive",
          cx: this.across(start),
          cy: UAV_ROW / 2,
          r: 2,
          fill: "#fff",
        }),
      );
    }
  }

  #taskRow({ task, sortie, arrival, start }, top) {
    const middle = top + TASK_ROW / 2;
    const row = svg(
      "g",
      {},
      svg("rect", { class: "row", y: top, width: this.width, height: TASK_ROW }),
      caption(shortened(task.id, this.nameLetters), 28, middle + 4, "start", "passive"),
      this.#bar("window passive", task.earliest, task.latest ?? Infinity, middle - 5, 10),
      shape("flight passive", `M${this.across(arrival)} ${middle}H${this.across(start)}`),
      svg("circle", { class: "stop passive", cx: this.across(start), cy: middle, r: 3.5 }),
    );
    row.addEventListener("click", () => selection.set(sortie));
    return withTooltip(row, () => taskLines(task));
  }
}
