"use strict";
// The expected wind, as arrows on the map. They point the way that the air moves.

const WIND_COLOUR = pageStyle.getPropertyValue("--wind").trim();
const LEAST_ARROW_GAP = 36; // pixels

const wind = plan.wind && {
  ...plan.wind,
  strongest: greatest([
    1,
    ...plan.wind.east.flatMap((row, time) =>
      row.map((east, point) => Math.hypot(east, plan.wind.north[time][point])),
    ),
  ]),
};

/** Along x and y at one of the wind's points; NaN where it is unknown. */
function windAt(point, t) {
  const { times } = wind;
  const from = rowAt(times, t);
  const to = Math.min(from + 1, times.length - 1);
  const share = clamp((t - times[from]) / (times[to] - times[from] || 1), 0, 1);
  return [wind.east, wind.north].map((rows) =>
    mix(rows[from][point] ?? NaN, rows[to][point] ?? NaN, share),
  );
}

/** The playback's time, or else the take-off of the selected sortie or of the first. */
const windTime = () => moment.value ?? selection.value?.t[0] ?? wind.times[0];

function drawWind(context, map) {
  const t = windTime();
  const stride = Math.ceil(LEAST_ARROW_GAP / (wind.step * map.scale));
  const longest = Math.min(0.8 * stride * wind.step * map.scale, 52);
  const [arrows, speeds] = [new Path2D(), []];
  wind.x.forEach((x, point) => {
    const [east, north] = windAt(point, t);
    const speed = Math.hypot(east, north);
    if (Number.isNaN(speed)) return;
    speeds.push(speed);
    const steps = [x - wind.x[0], wind.y[point] - wind.y[0]].map((m) => Math.round(m / wind.step));
    if (steps.some((count) => count % stride) || speed === 0) return;
    const half = (longest * speed) / wind.strongest / 2;
    const head = Math.min(half, 6);
    const turned = new DOMMatrix()
      .translate(...map.toScreen({ x, y: wind.y[point] }))
      .rotateFromVector(east, -north);
    const outline = `M${-half} 0H${half}m${-head} ${-head / 2}L${half} 0l${-head} ${head / 2}`;
    arrows.addPath(new Path2D(outline), turned);
  });
  paint(context, arrows, { stroke: WIND_COLOUR, width: 1.3, alpha: 0.7 });
  const range = new Set([least(speeds), greatest(speeds)].map((speed) => number(speed, 1)));
  const when = wind.times.length > 1 ? ` at ${timeLabel(t, plan.startOfDay === null)}` : "";
  byId("wind-now").textContent = speeds.length ? `: ${[...range].join("–")} m/s${when}` : "";
}

function windLine(x, y) {
  const points = wind.x.map((_, point) => point);
  const nearest = leastBy(points, (point) => Math.hypot(wind.x[point] - x, wind.y[point] - y));
  const [east, north] = windAt(nearest, windTime());
  if (Number.isNaN(east)) return null;
  const from = Math.round(((Math.atan2(-east, -north) - plan.northAngle) * 180) / Math.PI);
  return `Wind ${number(Math.hypot(east, north), 1)} m/s from ${(from + 720) % 360}°`;
}
