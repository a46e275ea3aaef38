"use strict";
// The plan, as drawing_data.py wrote it. Positions are metres in the plan's frame, y to the north.

const plan = JSON.parse(byId("data").textContent);
const [WEST, SOUTH, EAST, NORTH] = plan.bounds;

const isOnMap = (x, y) => x >= WEST && x <= EAST && y >= SOUTH && y <= NORTH;

const selection = new Shared(); // the sortie that every view picks out
const moment = new Shared(); // the time of the playback, or null for the whole day
const sought = new Shared(); // the unassigned task that the map picks out
const isPrinting = new Shared();
const probe = new Shared(); // the point of the height profile that is under the pointer

function unpacked({ units, steps }) {
  return steps.map((column, index) => {
    let sum = 0;
    return Float64Array.from(column, (step) => (sum += step) * units[index]);
  });
}

function addLine(path, xs, ys) {
  xs.forEach((x, index) => (index ? path.lineTo(x, ys[index]) : path.moveTo(x, ys[index])));
  return path;
}

function placeAt({ t: times, x, y }, t) {
  const row = rowAt(times, t);
  const next = Math.min(row + 1, times.length - 1);
  const share = (t - times[row]) / (times[next] - times[row] || 1);
  return { row, x: mix(x[row], x[next], share), y: mix(y[row], y[next], share) };
}

for (const uav of plan.uavs) uav.sorties = [];
for (const task of plan.tasks) task.stops = []; // several for a split order, the earliest first

plan.sorties.forEach((sortie, index) => {
  const uav = plan.uavs[sortie.uav];
  const [t, x, y, z, groundAtRows] = unpacked(sortie.track);
  Object.assign(sortie, { index, uav, t, x, y, z, groundAtRows });
  sortie.path = addLine(new Path2D(), x, y);
  sortie.marks = [...sortie.news, ...(sortie.state === "planned" ? [] : [sortie.state])];
  for (const way of sortie.diversions) [way.x, way.y] = unpacked(way.track);
  uav.sorties.push(sortie);
  for (const stop of sortie.stops) {
    Object.assign(stop, { sortie, task: plan.tasks[stop.task] });
    stop.task.stops.push(stop);
  }
});
for (const task of plan.tasks) task.stops.sort((a, b) => a.start - b.start);

/** The sortie that a task is drawn with: the selected one, if that serves it. */
const sortieOf = (task) =>
  (task.stops.find(({ sortie }) => sortie === selection.value) ?? task.stops[0])?.sortie;

for (const zone of plan.zones) {
  zone.rings = zone.rings.map(unpacked);
  zone.path = zone.rings.reduce((path, [x, y]) => addLine(path, x, y), new Path2D());
  zone.isBanded = Boolean(zone.floor || zone.ceiling);
  const [xs, ys] = [0, 1].map((axis) => zone.rings.flatMap((ring) => [...ring[axis]]));
  zone.box = [least(xs), least(ys), greatest(xs), greatest(ys)];
}

const TIMED_ZONES = plan.zones.filter((zone) => zone.periods);
const isClosed = ({ periods }, t) =>
  !periods || periods.some(([from, until]) => (from ?? -Infinity) <= t && t <= (until ?? Infinity));

const hitTester = html("canvas").getContext("2d");

function zoneContains(zone, x, y) {
  const [west, south, east, north] = zone.box;
  if (x < west || x > east || y < south || y > north) return false;
  return hitTester.isPointInPath(zone.path, x, y, "evenodd");
}

/** The height of a zone's floor or ceiling over `ground`, or `otherwise` if it has none. */
const zoneHeight = (limit, ground, otherwise) =>
  limit ? limit.height + (limit.agl ? ground : 0) : otherwise;

/** A coarse copy of the ground, for drawing only. Rows run north and NaN is unknown. */
const ground = (() => {
  const { columns, rows, lowest, highest, unit, levels } = plan.heights;
  const bytes = atob(levels);
  const heights = new Float32Array(columns * rows).map((_, index) => {
    const level = bytes.charCodeAt(2 * index) + 256 * bytes.charCodeAt(2 * index + 1);
    return level === 0xffff ? NaN : lowest + level * unit;
  });
  const [stepX, stepY] = [(EAST - WEST) / columns, (NORTH - SOUTH) / rows];

  function at(x, y) {
    const column = clamp((x - WEST) / stepX - 0.5, 0, columns - 1.001);
    const row = clamp((y - SOUTH) / stepY - 0.5, 0, rows - 1.001);
    const [u, v] = [column - (column | 0), row - (row | 0)];
    const corner = (row | 0) * columns + (column | 0);
    const near = mix(heights[corner], heights[corner + 1], u);
    return mix(near, mix(heights[corner + columns], heights[corner + columns + 1], u), v);
  }

  return { columns, rows, lowest, highest, heights, stepX, stepY, at };
})();

/** The time of day where the start is known, or else the time elapsed. */
function timeLabel(t, withSeconds = true) {
  const onClock = plan.startOfDay !== null;
  const total = Math.round(t + (plan.startOfDay ?? 0));
  const days = onClock ? Math.floor(total / 86400) : 0;
  const two = (value) => String(value).padStart(2, "0");
  const hours = Math.floor(total / 3600) - 24 * days;
  const parts = [onClock ? two(hours) : hours, two(Math.floor(total / 60) % 60)];
  if (withSeconds) parts.push(two(total % 60));
  return parts.join(":") + (days ? ` +${days}d` : "");
}

const hasWindow = (task) => task.earliest > 0 || task.latest !== null;

function taskLines(task) {
  const closes = task.latest === null ? "onwards" : `– ${timeLabel(task.latest)}`;
  const stopLine = ({ delivered, pickup, start, sortie }) => {
    const loads = [
      delivered !== null && `${number(delivered, 3)} kg`,
      pickup && `${number(pickup, 3)} kg picked up`,
    ];
    return `${loads.filter(Boolean).join(", and ")} at ${timeLabel(start)} by ${sortie.id}`;
  };
  const charge = task.stops.length === 1 ? task.stops[0].charge : null;
  return [
    task.urgent ? `${task.id} (urgent)` : task.id,
    ...task.stops.map(stopLine),
    ...(task.whyUnassigned === null ? [] : ["Unassigned", task.whyUnassigned]),
    hasWindow(task) && `Window ${timeLabel(task.earliest)} ${closes}`,
    task.release && `Ready at the hub at ${timeLabel(task.release)}`,
    charge !== null && `${number(charge)} Wh left on leaving`,
  ];
}

const sortieLines = (sortie) => [
  [sortie.name, ...sortie.marks].join(" · "),
  sortie.action,
  [sortie.uav.id, sortie.uav.type, plan.hubs.length > 1 && `from ${sortie.hub}`]
    .filter(Boolean)
    .join(" · "),
  sortie.endsAt && `Ends at ${sortie.endsAt}`,
  sortie.windLimit && `Wind limit: ${sortie.windLimit}`,
  `${timeLabel(sortie.t[0])} – ${timeLabel(sortie.t.at(-1))}`,
  shortened(sortie.stops.map((stop) => stop.task.id).join(", "), 160),
];
