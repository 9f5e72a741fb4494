// How a part looks in each phase. The network and its legend are both drawn by this, so they always agree.

const SMALLEST_SHAPE = 2.5;
const SWATCH = 16;

/**
 * Each phase has a shape of its own, except in a crowd, where size and lightness tell them apart.
 * `unit` is the distance between neighbours. A resting cell of a grid is a bare tile.
 */
function drawPart(context, x, y, phase, { unit, radius, isCell, isCrowded }, colours) {
  const square = (side) => context.fillRect(x - side / 2, y - side / 2, side, side);
  context.fillStyle = colours[phase];
  if (phase === "resting" && isCell) {
    context.fillStyle = colours.band;
    return square(unit > 5 ? unit - 1 : Math.max(unit, 1));
  }
  if (isCrowded) return square(phase === "resting" ? radius : Math.max(unit, phase === "excited" ? 4 : 2.5));
  context.beginPath();
  if (phase === "recovering") {
    context.rect(x - radius * 0.9, y - radius * 0.9, radius * 1.8, radius * 1.8);
  } else if (phase === "busy") {
    const reach = radius * 1.3;
    context.moveTo(x + reach, y);
    context.lineTo(x, y + reach);
    context.lineTo(x - reach, y);
    context.lineTo(x, y - reach);
  } else {
    context.arc(x, y, phase === "excited" ? radius * 1.3 + 0.5 : radius * 0.65, 0, 2 * Math.PI);
  }
  if (phase === "resting") context.fillStyle = colours.paper;
  context.fill();
  if (phase === "resting" || phase === "recovering") {
    const strokeStyle = phase === "resting" ? colours.resting : colours.input;
    Object.assign(context, { strokeStyle, lineWidth: radius > 3 ? 1 : 0.5 }).stroke();
  }
}

/** An entry for each phase of a run. Resting has two shapes where a grid stands beside other parts. */
function legendEntries({ looks, network: { grids } }, isCrowded, colours) {
  const kinds = [true, false].filter((isCell) => grids.some((grid) => Boolean(grid) === isCell));
  const phases = PHASES.filter((phase) => looks.some((look) => look.phase === phase)).reverse();
  return phases.map((phase) => {
    const entry = element("span", "", phase);
    for (const isCell of phase === "resting" ? kinds : [false]) {
      const swatch = element("canvas", "swatch");
      const size = { unit: 12, radius: 4.5, isCell, isCrowded };
      drawPart(prepare(swatch, SWATCH, SWATCH), SWATCH / 2, SWATCH / 2, phase, size, colours);
      entry.prepend(swatch);
    }
    return entry;
  });
}
