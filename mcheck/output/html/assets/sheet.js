// The drawing that a network was read from, as drawn_sheet.py writes it. Each leaf colours its own stretch.

async function readSheet(data, steps) {
  const [stretches, points] = await Promise.all([unpack(data.stretches), unpack(data.points)]);
  const lines = [];
  for (let place = 0, start = 0; place < stretches.length; place += 3) {
    const [leaf, width, count] = stretches.subarray(place, place + 3);
    const own = Float32Array.from(points.subarray(start, (start += 2 * count)), (step) => step / steps);
    lines.push({ leaf, width: width / steps, points: own });
  }
  return { lines, extent: { x: data.extent[0], y: data.extent[1] } };
}

const THINNEST_CHANNEL = 2.5;

/** A sheet at one zoom. `origin` is where its top left corner is on the canvas. */
class SheetView {
  constructor({ lines }, origin, unit) {
    this.paths = new Map();
    this.spots = [];
    this.widest = lines.reduce((most, { width }) => Math.max(most, width * unit), THINNEST_CHANNEL);
    for (const { leaf, width, points } of lines) {
      if (!this.paths.has(leaf)) {
        this.paths.set(leaf, { path: new Path2D(), lineWidth: Math.max(width * unit, THINNEST_CHANNEL) });
      }
      const { path, lineWidth } = this.paths.get(leaf);
      for (let place = 0; place < points.length; place += 2) {
        const [x, y] = [origin.x + points[place] * unit, origin.y + points[place + 1] * unit];
        path[place ? "lineTo" : "moveTo"](x, y);
        this.spots.push([x, y, lineWidth / 2]);
      }
    }
  }

  has(leaf) {
    return this.paths.has(leaf);
  }

  /** Resting stretches have round ends, which close the joints. The others end where their leaves do. */
  draw(context, leaf, phase, colours) {
    const { path, lineWidth } = this.paths.get(leaf);
    const isResting = phase === "resting";
    const strokeStyle = isResting ? colours.rule : colours[phase];
    Object.assign(context, { strokeStyle, lineWidth, lineCap: isResting ? "round" : "butt" }).stroke(path);
    context.lineCap = "round";
  }
}

/** The legend of a sheet has a piece of channel for each phase. */
function sheetLegend({ looks }, colours) {
  const phases = PHASES.filter((phase) => looks.some((look) => look.phase === phase)).reverse();
  return phases.map((phase) => {
    const [entry, swatch] = [element("span", "", phase), element("canvas", "swatch")];
    const fillStyle = phase === "resting" ? colours.rule : colours[phase];
    Object.assign(prepare(swatch, SWATCH, SWATCH), { fillStyle }).fillRect(0, SWATCH / 2 - 3, SWATCH, 6);
    entry.prepend(swatch);
    return entry;
  });
}
