// The space-time diagram as a bitmap: a row for each part, against the columns of the time axis.

const FADED_STRENGTH = 0.35;

/** Where parts or ticks share a pixel, it shows the most active. What `other` does too is faded. */
function spaceTimeBitmap({ run, axis, window, spans, colours }, other, width, height) {
  const { order } = run.network;
  const ranks = run.looks.map((look) => PHASES.indexOf(look.phase));
  const pixels = new Uint8Array(width * height);
  const columns = window.to - window.from;
  const pixelOf = (tick) => Math.floor(((axis.columnOf(tick) - window.from) * width) / columns);
  order.forEach((leaf, place) => {
    const row = Math.floor((place * height) / order.length) * width;
    const twin = other?.network.leafNamed.get(run.network.names[leaf]);
    const paint = (first, end, shade) => {
      for (let pixel = row + pixelOf(first), last = row + pixelOf(end - 1); pixel <= last; pixel++) {
        if (pixels[pixel] < shade) pixels[pixel] = shade;
      }
    };
    const visit = (first, end, look) => {
      if (!ranks[look]) return;
      const shared = twin === undefined ? [] : spansNearState(other, twin, run.looks[look].state, first, end);
      for (const [from, to] of shared) {
        if (first < from) paint(first, from, ranks[look] + PHASES.length);
        paint(from, to, ranks[look]);
        first = to;
      }
      if (first < end) paint(first, end, ranks[look] + PHASES.length);
    };
    for (const [start, end] of spans) run.parts.forEachStretch(leaf, start, end, visit);
  });

  const full = ["panel", ...PHASES.slice(1)].map((name) => [...colours[name].match(/\d+/g).map(Number), 255]);
  const faded = full.map((colour) =>
    colour.map((own, at) => full[0][at] + (own - full[0][at]) * FADED_STRENGTH),
  );
  const palette = new Uint32Array(Uint8Array.from([...faded, ...full].flat()).buffer);
  const image = new Uint8ClampedArray(new Uint32Array(pixels).map((shade) => palette[shade]).buffer);
  const bitmap = Object.assign(document.createElement("canvas"), { width, height });
  bitmap.getContext("2d").putImageData(new ImageData(image, width), 0, 0);
  return bitmap;
}

/**
 * The spans of the ticks `first` up to `end` that are within a tick of a part's being in a state. The runs on
 * either side of an edge are mostly the same, but a tick apart. Each tick is judged alone, so that its shade
 * does not depend on which others are in sight.
 */
function spansNearState(run, leaf, state, first, end) {
  const spans = [];
  run.parts.forEachStretch(leaf, Math.max(first - 1, 0), end + 1, (from, to, look) => {
    if (run.looks[look].state === state) spans.push([Math.max(from - 1, first), Math.min(to + 1, end)]);
  });
  return spans;
}
