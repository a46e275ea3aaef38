"use strict";
// Contour lines of the coarse ground, by marching squares.

const CONTOUR_STEP = roundStep(Math.max((ground.highest - ground.lowest) / 16, 1));

function contourPath() {
  const { columns, rows, heights, stepX, stepY } = ground;
  const path = new Path2D();
  const [alongX, alongY] = [
    [0, 1, 1, 0, 0],
    [0, 0, 1, 1, 0],
  ]; // round a square and back

  function cross(column, row, corners, level) {
    let isOpen = false;
    for (let side = 0; side < 4; side++) {
      const [from, to] = [corners[side], corners[(side + 1) % 4]];
      if (from < level === to < level) continue;
      const share = (level - from) / (to - from);
      const x = WEST + (column + 0.5 + mix(alongX[side], alongX[side + 1], share)) * stepX;
      const y = SOUTH + (row + 0.5 + mix(alongY[side], alongY[side + 1], share)) * stepY;
      if (isOpen) path.lineTo(x, y);
      else path.moveTo(x, y);
      isOpen = !isOpen;
    }
  }

  for (let row = 0; row < rows - 1; row++) {
    for (let column = 0; column < columns - 1; column++) {
      const at = row * columns + column;
      const corners = [
        heights[at],
        heights[at + 1],
        heights[at + columns + 1],
        heights[at + columns],
      ];
      const [low, high] = [Math.min(...corners), Math.max(...corners)];
      for (let step = Math.floor(low / CONTOUR_STEP) + 1; step * CONTOUR_STEP <= high; step++) {
        cross(column, row, corners, step * CONTOUR_STEP);
      }
    }
  }
  return path;
}
