// Finds room for labels beside the parts that they name.

const LABEL_HEIGHT = 14;
const LABEL_DIRECTIONS = 16;
const ROOM_CELL = 3;
const MOST_GROUP_LABELS = 40;
const MOST_PIN_LABELS = 40;
const MOST_LABELS_OF_A_PIN = 3;

/** What it costs to hide a cell of the grid. A label may cross a wire, and no label ever covers another. */
const WORTH = { wire: 1, part: 1000, label: 1e7 };

/** What is on each pixel of a drawing, on a coarse grid. */
class Room {
  constructor(width, height) {
    Object.assign(this, { width, height, columns: Math.ceil(width / ROOM_CELL) + 1 });
    this.taken = new Uint32Array(this.columns * (Math.ceil(height / ROOM_CELL) + 1));
  }

  take(worth, x, y, halfWidth, halfHeight = halfWidth) {
    const mark = (cell) => (this.taken[cell] = Math.max(this.taken[cell], worth));
    this.#forEachCell(x, y, halfWidth, halfHeight, mark);
  }

  takeLine(from, to) {
    const steps = Math.min(Math.ceil(Math.hypot(to.x - from.x, to.y - from.y) / ROOM_CELL), this.columns);
    for (let step = 1; step < steps; step++) {
      const share = step / steps;
      this.take(WORTH.wire, from.x + (to.x - from.x) * share, from.y + (to.y - from.y) * share, 0);
    }
  }

  /**
   * The centre for a label near its subject, which has a `reach` or is a box: a free spot that is close and has
   * room around it. If nothing is free, a label that `insists` goes where it hides least. Otherwise it is null.
   */
  place({ x, y, reach = 0, halfWidth: wide = 0, halfHeight: tall = 0 }, width, rings, insists) {
    const [halfWidth, halfHeight] = [width / 2, LABEL_HEIGHT / 2];
    let best = null;
    for (let ring = 0; ring < rings; ring++) {
      for (let turn = 0; turn < LABEL_DIRECTIONS; turn++) {
        const angle = (2 * Math.PI * turn) / LABEL_DIRECTIONS;
        const [across, down, distance] = [Math.sin(angle), -Math.cos(angle), reach + 3 + 7 * ring];
        const spot = {
          x: x + across * distance + clamp(1.5 * across, -1, 1) * (halfWidth + wide),
          y: y + down * distance + clamp(1.5 * down, -1, 1) * (halfHeight + tall),
          ring,
        };
        if (spot.x < halfWidth || spot.x > this.width - halfWidth) continue;
        if (spot.y < halfHeight + 1 || spot.y > this.height - halfHeight - 1) continue;
        spot.hidden = this.#worth(spot.x, spot.y, halfWidth, halfHeight - 1, WORTH.label);
        const crowding =
          this.#worth(spot.x, spot.y, halfWidth + 10, halfHeight + 10, WORTH.part) / WORTH.part;
        const isAtCorner = wide > 0 && turn % (LABEL_DIRECTIONS / 4) > 0;
        spot.cost = spot.hidden + 12 * ring + 10 * isAtCorner + crowding / 10;
        if (!best || spot.cost < best.cost) best = spot;
      }
    }
    if (!best || best.hidden >= (insists ? WORTH.label : WORTH.part)) return null;
    this.take(WORTH.label, best.x, best.y, halfWidth + 2, halfHeight + 1);
    return best;
  }

  #worth(x, y, halfWidth, halfHeight, most) {
    let sum = 0;
    this.#forEachCell(x, y, halfWidth, halfHeight, (cell) => (sum += Math.min(this.taken[cell], most)));
    return sum;
  }

  #forEachCell(x, y, halfWidth, halfHeight, visit) {
    const right = Math.min(x + halfWidth, this.width) / ROOM_CELL;
    const bottom = Math.min(y + halfHeight, this.height) / ROOM_CELL;
    for (let row = Math.floor(Math.max(y - halfHeight, 0) / ROOM_CELL); row <= bottom; row++) {
      for (let column = Math.floor(Math.max(x - halfWidth, 0) / ROOM_CELL); column <= right; column++) {
        visit(row * this.columns + column);
      }
    }
  }
}

/** The labels of a network view: its pins, the parts that are ringed, and as many other parts as there is room for. */
function labelsOf(view, context, room) {
  const { network, run, radius } = view;
  const labels = [];
  const subjectOf = (leaf, reach) => view.boxOf(leaf) ?? { ...view.pointOf(leaf), reach };
  const add = (label, subject, rings, insists) => {
    context.font = label.font;
    const text = shortened(context, label.name, 140);
    const width = context.measureText(text).width + (label.pin ? 12 : 0);
    const spot = room.place(subject, width, rings, insists);
    if (spot) labels.push({ ...label, ...spot, text, width, anchor: subject.entryFrom?.(spot) ?? subject });
  };

  const labelled = new Set();
  const ringed = run.marks.filter(({ leaf }) => leaf !== null && view.isInSight(leaf));
  for (const { leaf, style } of ringed) {
    const name = network.cells[network.cellOf[leaf]]?.name ?? network.names[leaf];
    add({ name, font: BOLD_FONT, colour: style }, subjectOf(leaf, view.ring), 8, true);
    labelled.add(name);
    if (!view.boxOf(leaf)) room.take(WORTH.part, view.xs[leaf], view.ys[leaf], view.ring * 0.8);
  }
  const pins = network.pins
    .filter(({ leaf }) => view.isInSight(leaf))
    .filter(({ name }, place, all) => all[place - MOST_LABELS_OF_A_PIN]?.name !== name)
    .filter(({ name, leaf }, place, all) => {
      const before = all[place - 1];
      return !(before?.name === name && view.boxOf(leaf) && view.boxOf(leaf) === view.boxOf(before.leaf));
    });
  // Of very many, only those that the timing diagram has are worth the room.
  const rowOf = (name) => run.rows.findIndex((row) => row.label === name);
  const telling = pins.length > MOST_PIN_LABELS ? pins.filter(({ name }) => rowOf(name) >= 0) : pins;
  for (const { name, isInput, leaf } of telling.slice(0, MOST_PIN_LABELS)) {
    const pin = { isInput, leaf, row: rowOf(name) };
    add({ name, font: BOLD_FONT, pin }, subjectOf(leaf, radius + 9), 6, true);
  }

  const named = network.groups
    .map((group) => ({ ...group, leaf: view.middleOf(group) }))
    .filter((group) => view.isInSight(group.leaf) && !labelled.has(group.name));
  const stride = named.length > MOST_GROUP_LABELS ? Math.ceil(named.length / 12) : 1;
  // A single machine has only one spot for its label, so it chooses before the larger parts.
  const size = ({ first, end }) => end - first;
  const chosen = named
    .filter((_, place) => place % stride === 0)
    .sort((one, other) => size(one) - size(other));
  for (const { name, leaf } of chosen) {
    add(
      { name, font: FONT, colour: "ink" },
      subjectOf(leaf, radius * 1.2),
      named.length <= 24 ? 5 : 2,
      false,
    );
  }
  return labels;
}

function drawLabel(context, label, fires, colours) {
  if (label.pin) return drawPin(context, { ...label, ...label.pin }, fires(label.pin), colours);
  Object.assign(context, { font: label.font, textAlign: "center", fillStyle: colours[label.colour] });
  Object.assign(context, { strokeStyle: colours.paper, lineWidth: 4 }).strokeText(
    label.text,
    label.x,
    label.y,
  );
  context.fillText(label.text, label.x, label.y);
}
