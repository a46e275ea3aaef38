"use strict";
// Elements, numbers and the tooltip. Users' text only ever becomes text nodes or canvas text.

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const mix = (from, to, share) => from + (to - from) * share;
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

/** The first of the items with the least `measure`. */
function leastBy(items, measure) {
  const measures = items.map(measure);
  return items[measures.indexOf(least(measures))];
}

/** The last of the rising `times` that is at or before `t`, or else the first. */
function rowAt(times, t) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (times[middle] <= t) low = middle;
    else high = middle - 1;
  }
  return low;
}

const pageStyle = getComputedStyle(document.body);
const INK = pageStyle.getPropertyValue("--ink").trim();
const ZONE_COLOUR = pageStyle.getPropertyValue("--zone").trim();

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const NUMBER_FORMATS = [0, 1, 2, 3].map(
  (digits) => new Intl.NumberFormat("en-GB", { maximumFractionDigits: digits }),
);
const number = (value, digits = 0) => NUMBER_FORMATS[digits].format(value).replace(/^-0$/, "0");
const lengthLabel = (metres) =>
  metres < 1000 ? `${number(metres, 1)} m` : `${number(metres / 1000, 2)} km`;

function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

/** The least of 1, 2, 5, 10, 20... that is at least `rough`. */
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
}

function multiples(from, to, step) {
  const first = Math.ceil(from / step - 1e-9);
  const count = Math.floor(to / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, index) => (first + index) * step);
}

/** Shows `lines` beside the pointer, the first as a heading; hides the tooltip without any. */
function showTooltip(event, lines) {
  const box = byId("tooltip");
  box.hidden = !lines;
  if (!lines) return;
  box.replaceChildren(...lines.filter(Boolean).map((line) => html("div", {}, line)));
  box.style.left = "0";
  const room = document.documentElement.clientWidth - box.offsetWidth - 6;
  const above = event.clientY - box.offsetHeight - 12;
  box.style.left = `${clamp(event.clientX + 14, 6, room)}px`;
  box.style.top = `${above > 50 ? above : event.clientY + 20}px`;
}

const hideTooltip = () => showTooltip(null, null);

function withTooltip(node, lines) {
  node.addEventListener("pointermove", (event) => showTooltip(event, lines()));
  node.addEventListener("pointerleave", hideTooltip);
  return node;
}

/** A function that runs `work` once before the next frame, however often it is called. */
function oncePerFrame(work) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      work();
    });
  };
}

/** Clears a canvas at the screen's resolution, and returns its context in CSS pixels. */
function freshContext(canvas) {
  const ratio = clamp(devicePixelRatio, 1.5, 2); // more than a plain screen needs, for printing
  canvas.width = Math.max(Math.round(canvas.clientWidth * ratio), 1);
  canvas.height = Math.max(Math.round(canvas.clientHeight * ratio), 1);
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.lineJoin = context.lineCap = "round";
  return context;
}

/** A value that several views follow. */
class Shared {
  value = null;
  #followers = [];

  follow(follower) {
    this.#followers.push(follower);
  }

  set(value) {
    if (value === this.value) return;
    this.value = value;
    for (const follower of this.#followers) follower(value);
  }
}
