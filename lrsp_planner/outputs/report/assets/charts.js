"use strict";
// Axes for the SVG charts, and the convergence curves.

/** Maps values from `low` to `high` onto pixels from `from` to `to`. */
function axis(low, high, from, to) {
  const place = (value) => mix(from, to, (value - low) / (high - low));
  const valueAt = (pixel) => mix(low, high, (pixel - from) / (to - from));
  const ticks = (gap) =>
    multiples(low, high, roundStep(((high - low) * gap) / Math.abs(to - from)));
  return Object.assign(place, { low, high, from, to, valueAt, ticks });
}

const chart = (width, height, label) =>
  svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });
const shape = (kind, d) => svg("path", { class: kind, d });
const pathText = (points) =>
  `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
const caption = (text, x, y, anchor = "start", kind = "") =>
  svg("text", { x, y, "text-anchor": anchor, class: kind }, text);

function drawLevels(figure, across, up, gap = 24) {
  for (const value of up.ticks(gap)) {
    figure.append(
      shape("grid", `M${across.from} ${up(value)}H${across.to}`),
      caption(number(value, 3), across.from - 7, up(value) + 4, "end"),
    );
  }
}

function drawTicks(figure, across, y, label) {
  for (const value of across.ticks(75)) {
    figure.append(caption(label(value), across(value), y, "middle"));
  }
}

function drawCurve(box, points) {
  if (!points.length)
    return box.replaceChildren(html("p", { class: "aside" }, "Nothing was searched."));
  const [width, height] = [box.clientWidth, 220];
  const [steps, costs] = [0, 1].map((column) => points.map((point) => point[column]));
  const pad = (greatest(costs) - least(costs)) * 0.08 || Math.abs(costs[0]) * 0.01 || 1;
  const across = axis(steps[0], Math.max(steps.at(-1), steps[0] + 1), 74, width - 36);
  const up = axis(least(costs) - pad, greatest(costs) + pad, height - 44, 34);
  const figure = chart(width, height, "The best cost found so far");
  drawLevels(figure, across, up);
  drawTicks(figure, across, height - 28, (step) => number(step, 1));
  // The best cost holds until a better one is found, so the curve is a staircase.
  const stairs = points.map(([step, cost]) => `H${across(step)}V${up(cost)}`).join("");
  const figures = (cost) => number(cost, Math.abs(cost) < 1000 ? 2 : 0);
  figure.append(
    shape("flight", `M${across.from} ${up(costs[0])}${stairs}H${across.to}`),
    caption(
      `Best cost: ${figures(costs[0])} → ${figures(costs.at(-1))} ${box.dataset.cost}`,
      16,
      18,
    ),
    caption(box.dataset.step, mix(across.from, across.to, 0.5), height - 10, "middle"),
  );
  box.replaceChildren(figure);
}
