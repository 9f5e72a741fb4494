// What the drawings share: sharp canvases, the theme's colours, rings and pins.

const FONT = "12px system-ui, sans-serif";
const BOLD_FONT = `bold ${FONT}`;
const COLOUR_NAMES = [
  ...PHASES,
  "paper",
  "panel",
  "rule",
  "band",
  "ink",
  "faint",
  "input",
  "pass",
  "fail",
  "unknown",
  "code",
  "first",
  "second",
  "first-halo",
  "second-halo",
];

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

function element(name, className, text = "") {
  return Object.assign(document.createElement(name), { className, textContent: text });
}

/** The style sheet's colours, resolved for the present theme. */
function readColours() {
  const probe = document.body.appendChild(element("span", ""));
  const colours = {};
  for (const name of COLOUR_NAMES) {
    probe.style.color = `var(--${name})`;
    colours[name] = getComputedStyle(probe).color;
  }
  probe.remove();
  return colours;
}

/** Sizes and clears a canvas. Its context then counts in CSS pixels. */
function prepare(canvas, width, height) {
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  canvas.style.height = `${height}px`;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(context, { font: FONT, textBaseline: "middle", lineCap: "round", lineJoin: "round" });
}

/** The end of a dotted name says most, so that is what is kept. */
function shortened(context, text, width) {
  if (context.measureText(text).width <= width) return text;
  const kept = [...text].slice(-60);
  while (kept.length > 1 && context.measureText(`…${kept.join("")}`).width > width) kept.shift();
  return `…${kept.join("")}`;
}

/** A ring that shows on any background. */
function drawRing(context, x, y, radius, colour, colours) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  for (const [strokeStyle, lineWidth] of [
    [colours.paper, 4],
    [colour, 2],
  ]) {
    Object.assign(context, { strokeStyle, lineWidth }).stroke();
  }
}

/** The name of an input in a box, or of an output in an oval. It is filled while the event fires. */
function drawPin(context, { x, y, text, width, isInput }, fires, colours) {
  const colour = isInput ? colours.input : colours.excited;
  context.beginPath();
  context.roundRect(x - width / 2, y - 8, width, 16, isInput ? 2 : 8);
  Object.assign(context, { fillStyle: fires ? colour : colours.paper }).fill();
  Object.assign(context, { strokeStyle: colour, lineWidth: 1.2 }).stroke();
  Object.assign(context, { font: BOLD_FONT, textAlign: "center", fillStyle: fires ? colours.paper : colour });
  context.fillText(text, x, y + 0.5);
}

/** A line through some points, or a dot if they are all the same. */
function lineThrough(points) {
  const path = new Path2D();
  for (const { x, y } of points) path.lineTo(x, y);
  if (points.length) path.lineTo(points.at(-1).x + 0.01, points.at(-1).y);
  return path;
}

/** For the line between two points, with its tip a `gap` short of the end. */
function arrowhead(from, to, gap, size) {
  const turn = (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI;
  const [head, placed] = [
    new Path2D(`M${-gap} 0l${-1.3 * size} ${0.85 * size}v${-1.7 * size}z`),
    new Path2D(),
  ];
  placed.addPath(head, new DOMMatrix().translate(to.x, to.y).rotate(turn));
  return placed;
}
