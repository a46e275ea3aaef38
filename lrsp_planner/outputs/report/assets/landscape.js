"use strict";
// The ground as a solid block, drawn pixel by pixel. It needs no WebGL, which locked-down
// machines and print previews often lack.

/** A parallel projection: looking along `heading` from north, and `tilt` radians down. */
class Camera {
  constructor({ x, y, z, heading, tilt, stretch, scale, width, height }) {
    Object.assign(this, { x, y, z, stretch, scale, width, height });
    [this.sin, this.cos] = [Math.sin(heading), Math.cos(heading)];
    this.perDepth = scale * Math.sin(tilt); // pixels up the screen for a metre further away
    this.perHeight = scale * Math.cos(tilt) * stretch;
  }

  /** Screen left and top, and the level distance beyond the camera's target. */
  project(x, y, z) {
    const [east, north] = [x - this.x, y - this.y];
    const depth = east * this.sin + north * this.cos;
    const left = this.width / 2 + (east * this.cos - north * this.sin) * this.scale;
    return [left, this.height / 2 - depth * this.perDepth - (z - this.z) * this.perHeight, depth];
  }
}

const BLOCK_BOTTOM = ground.lowest - (EAST - WEST + NORTH - SOUTH) / 250;
const SIDE_COLOURS = [0xff7b8a96, 0xff93a3af]; // alpha, blue, green, red

class Landscape {
  #canvas = html("canvas");

  constructor() {
    // Enlarged by the browser, which smooths it, so that the loop below need not.
    const relief = byId("relief");
    const factor = 2000 / Math.max(relief.naturalWidth, relief.naturalHeight);
    const [width, height] = [relief.naturalWidth, relief.naturalHeight].map((size) =>
      Math.ceil(size * factor),
    );
    const context = html("canvas", { width, height }).getContext("2d", {
      willReadFrequently: true,
    });
    context.setTransform(1, 0, 0, -1, 0, height); // rows run north, like the heights
    context.drawImage(relief, 0, 0, width, height);
    const [perX, perY] = [width / (EAST - WEST), height / (NORTH - SOUTH)];
    context.setTransform(perX, 0, 0, perY, -WEST * perX, -SOUTH * perY);
    for (const zone of plan.zones) drawZone(context, zone, 1.2 / perX);
    const colours = new Uint32Array(context.getImageData(0, 0, width, height).data.buffer);
    this.texture = { width, height, colours, perX, perY };
  }

  /** Draws with `detail` pixels to one of the screen's, and remembers the depth of each. */
  draw(context, camera, detail) {
    const [width, height] = [camera.width, camera.height].map((size) => Math.ceil(size * detail));
    const image = new ImageData(width, height);
    const colours = new Uint32Array(image.data.buffer);
    const depths = new Float32Array(width * height).fill(Infinity);
    this.frame = { width, height, detail, colours, depths };
    for (let column = 0; column < width; column++) this.#drawColumn(camera, column);
    Object.assign(this.#canvas, { width, height }).getContext("2d").putImageData(image, 0, 0);
    context.drawImage(this.#canvas, 0, 0, width / detail, height / detail);
  }

  /** Whether a projected point is in front of the ground, give or take its coarse cells. */
  shows([left, top, depth]) {
    const { width, height, detail, depths } = this.frame;
    const [column, row] = [Math.floor(left * detail), Math.floor(top * detail)];
    if (column < 0 || row < 0 || column >= width || row >= height) return true;
    return depth < depths[row * width + column] + 4 * ground.stepX;
  }

  /** Walks away from the viewer, painting whatever rises above all that was nearer. */
  #drawColumn(camera, column) {
    const { width, height, detail, colours, depths } = this.frame;
    const { texture } = this;
    const { sin, cos } = camera;
    const across = ((column + 0.5) / detail - camera.width / 2) / camera.scale;
    const [startX, startY] = [camera.x + across * cos, camera.y - across * sin];
    const [spanX, spanY] = [span(startX, sin, WEST, EAST), span(startY, cos, SOUTH, NORTH)];
    const [perDepth, perHeight] = [camera.perDepth * detail, camera.perHeight * detail];
    const rowOf = (depth, z) =>
      (camera.height / 2) * detail - depth * perDepth - (z - camera.z) * perHeight;

    const [edge, far] = [Math.max(spanX[0], spanY[0]), Math.min(spanX[1], spanY[1])];
    const near = Math.max(edge, (rowOf(0, ground.highest) - height) / perDepth);
    const step = Math.min(1 / perDepth, ground.stepX * (detail < 1 ? 1.5 : 0.6));
    let unpainted = Math.min(Math.round(rowOf(edge, BLOCK_BOTTOM)), height);
    let wasUnknown = false;
    for (let depth = near; depth < far && unpainted > 0; depth += step) {
      const x = startX + depth * sin;
      const y = startY + depth * cos;
      const z = ground.at(x, y);
      const isSide = depth === edge || (wasUnknown && !Number.isNaN(z));
      wasUnknown = Number.isNaN(z);
      const top = Math.max(Math.round(rowOf(depth, wasUnknown ? ground.lowest : z)), 0);
      if (top >= unpainted) continue;
      const u = clamp((x - WEST) * texture.perX, 0, texture.width - 1) | 0;
      const v = clamp((y - SOUTH) * texture.perY, 0, texture.height - 1) | 0;
      const colour = isSide
        ? SIDE_COLOURS[+(edge === spanY[0])]
        : texture.colours[v * texture.width + u];
      while (unpainted > top) {
        const pixel = --unpainted * width + column;
        colours[pixel] = colour;
        depths[pixel] = depth;
      }
    }
  }
}

/** The distances between which `start + distance * rate` lies from `low` to `high`. */
function span(start, rate, low, high) {
  const ends = [(low - start) / (rate || 1e-12), (high - start) / (rate || 1e-12)];
  return [Math.min(...ends), Math.max(...ends)];
}
