"use strict";
// The day as it is planned to go.

const SPEEDS = [10, 30, 100, 300, 1000];
const PLAY_S = 100; // the speed at first shows the day in about this long, or less
const MOST_NAMED_UAVS = 16;

const sortiesOut = (t) => plan.sorties.filter(({ t: times }) => times[0] <= t && t < times.at(-1));
const isServed = (task, t) => task.whyUnassigned === null && task.stops.at(-1)?.start <= t;

class Playback {
  #frame = null;

  constructor() {
    const [slider, speed] = [byId("moment"), byId("speed")];
    this.start = Math.max(Math.floor(least(plan.sorties.map(({ t }) => t[0]))) - 60, 0);
    this.end = Math.ceil(greatest(plan.sorties.map(({ t }) => t.at(-1))));
    Object.assign(slider, { min: this.start, max: this.end, value: this.start });
    speed.append(...SPEEDS.map((factor) => html("option", { value: factor }, `${factor}×`)));
    speed.value = SPEEDS.find((x) => this.end - this.start <= x * PLAY_S) ?? SPEEDS.at(-1);

    slider.addEventListener("input", () => moment.set(Number(slider.value)));
    byId("play").addEventListener("click", () => (this.#frame ? this.pause() : this.play()));
    byId("whole-day").addEventListener("click", () => {
      this.pause();
      moment.set(null);
    });
    moment.follow((t) => this.#describe(t));
    this.#describe(null);
    byId("playback").hidden = false;
  }

  play() {
    if (moment.value === null || moment.value >= this.end) moment.set(this.start);
    let last = null;
    const step = (now) => {
      // A hidden tab gets no frames, and must not leap ahead when it is shown again.
      const seconds = Math.min((now - (last ?? now)) / 1000, 0.5);
      last = now;
      moment.set(Math.min(moment.value + seconds * byId("speed").value, this.end));
      if (moment.value < this.end) this.#frame = requestAnimationFrame(step);
      else this.pause();
    };
    this.#frame = requestAnimationFrame(step);
    byId("play").textContent = "Pause";
  }

  pause() {
    cancelAnimationFrame(this.#frame);
    this.#frame = null;
    byId("play").textContent = "Play";
  }

  #describe(t) {
    const time = timeLabel(t ?? this.start);
    byId("moment").value = t ?? this.start;
    byId("moment").setAttribute("aria-valuetext", time);
    byId("moment-label").textContent = time;
    byId("whole-day").hidden = t === null;
    byId("state-text").textContent =
      t === null ? "Play the day, or drag the slider." : this.#stateAt(t).join(" · ");
  }

  #stateAt(t) {
    const out = sortiesOut(t).length;
    const served = plan.tasks.filter((task) => isServed(task, t)).length;
    const closed = new Set(TIMED_ZONES.filter((zone) => isClosed(zone, t)).map(({ id }) => id));
    return [
      `${number(out)} UAV${out === 1 ? "" : "s"} out`,
      `${number(served)} of ${number(plan.tasks.length)} served`,
      TIMED_ZONES.length &&
        (closed.size ? `Closed: ${shortened([...closed].join(", "), 60)}` : "Timed zones are open"),
    ].filter(Boolean);
  }
}

function drawMoment(context, map, t) {
  const scale = markScale(map.zoom);
  const out = sortiesOut(t).map((sortie) => [sortie, placeAt(sortie, t)]);
  for (const [{ x, y, uav }, here] of out) {
    const trail = new Path2D();
    for (let row = 0; row <= here.row; row++)
      trail.lineTo(...map.toScreen({ x: x[row], y: y[row] }));
    trail.lineTo(...map.toScreen(here));
    paint(context, trail, { stroke: uav.colour, width: 2.6 * scale });
  }
  for (const task of plan.tasks) {
    if (!isServed(task, t)) continue;
    const fill = task.stops.at(-1).sortie.uav.colour;
    paint(context, circle(...map.toScreen(task), 5 * scale), { fill });
  }
  for (const [{ uav }, here] of out) {
    const [x, y] = map.toScreen(here);
    drawUav(context, [x, y], uav, scale);
    if (out.length <= MOST_NAMED_UAVS) haloText(context, uav.id, x + 11, y - 9, uav.colour);
  }
}
