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
