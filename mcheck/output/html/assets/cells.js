// A cell is a few machines that are drawn in one box: its logic above, and its timing checks below.

const CELL_PADDING = 0.58;

class CellBox {
  /** `xs` and `ys` are the places of all leaves on the canvas, which are `unit` apart within a cell. */
  constructor({ first, end }, { xs, ys, unit }) {
    const span = (values) => [
      Math.min(...values.subarray(first, end)),
      Math.max(...values.subarray(first, end)),
    ];
    const [[left, right], [top, bottom], padding] = [span(xs), span(ys), unit * CELL_PADDING];
    Object.assign(this, { x: (left + right) / 2, y: (top + bottom) / 2, corner: Math.min(padding, 8) });
    Object.assign(this, {
      halfWidth: (right - left) / 2 + padding,
      halfHeight: (bottom - top) / 2 + padding,
    });
  }

  /** Its outline, or one so many pixels further out. */
  outline(gap = 0) {
    const [path, across, down] = [new Path2D(), this.halfWidth + gap, this.halfHeight + gap];
    path.roundRect(this.x - across, this.y - down, 2 * across, 2 * down, this.corner + gap);
    return path;
  }

  /** Where a wire from a point to its middle meets its outline. */
  entryFrom({ x, y }) {
    const share =
      1 / Math.max(Math.abs(x - this.x) / this.halfWidth, Math.abs(y - this.y) / this.halfHeight, 1);
    return { x: this.x + (x - this.x) * share, y: this.y + (y - this.y) * share };
  }
}
