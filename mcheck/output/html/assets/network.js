// The network at one tick. What never changes is drawn once, and the parts that are not resting go on top.

const NETWORK_MARGIN = { x: 44, y: 28 };
const LARGEST_UNIT = 90;
const LARGEST_CELL = 30;
const MOST_PARTS_AT_A_GLANCE = 300;
const UNIT_AT_A_RACE = 20;
const LEAST_IN_SIGHT = 30;

class NetworkView {
  /** The runs of a pair share the player's camera. */
  constructor(figure, run, player) {
    const [canvas, legend] = [figure.querySelector("canvas"), figure.querySelector(".legend")];
    Object.assign(this, { canvas, legend, run, camera: player.camera, network: run.network, tick: 0 });
    this.backdrop = document.createElement("canvas");
    const most = (values) => values.reduce((one, other) => Math.max(one, other), 0);
    const { xs, ys, sheet } = this.network;
    this.extent = {
      x: Math.max(most(xs), sheet?.extent.x ?? 0),
      y: Math.max(most(ys), sheet?.extent.y ?? 0),
    };
    addTooltip(canvas, (x, y) => {
      const leaf = this.leafAt(x, y);
      return leaf === null ? null : describePart(run, leaf, this.tick);
    });
    this.#listen(player);
  }

  layOut(colours) {
    const { camera, extent, network } = this;
    const width = this.canvas.clientWidth;
    const room = Math.min(Math.max(width * 0.62, 300), parseFloat(getComputedStyle(this.canvas).maxHeight));
    const tallest = room - 2 * NETWORK_MARGIN.y;
    const largest = network.grids.some(Boolean) ? LARGEST_CELL : LARGEST_UNIT;
    const fit = Math.min((width - 2 * NETWORK_MARGIN.x) / extent.x, tallest / extent.y, largest);
    const lowest = Math.min(camera.zoom > 1 ? 240 : 120, room);
    const height = Math.round(Math.max(extent.y * fit + 2 * NETWORK_MARGIN.y, lowest));
    const unit = Math.max(fit, 0.01) * camera.zoom;
    Object.assign(this, { colours, width, height, unit, radius: clamp(unit * 0.36, 1, 11) });
    this.isCrowded = this.radius < SMALLEST_SHAPE;
    this.ring = clamp(unit * 1.7, 8, 25);
    this.xs = network.xs.map((x) => width / 2 + camera.x + (x - extent.x / 2) * unit);
    this.ys = network.ys.map((y) => height / 2 + camera.y + (y - extent.y / 2) * unit);
    const origin = { x: this.xs[0] - network.xs[0] * unit, y: this.ys[0] - network.ys[0] * unit };
    this.sheet = network.sheet && new SheetView(network.sheet, origin, unit);
    this.boxes = network.cells.map((cell) => new CellBox(cell, this));
    this.context = prepare(this.canvas, width, height);
    this.#drawBackdrop(prepare(this.backdrop, width, height));
    const { run, isCrowded } = this;
    const entries = this.sheet ? sheetLegend(run, colours) : legendEntries(run, isCrowded, colours);
    this.legend.replaceChildren(...entries, ...routeLegend(run));
    this.canvas.classList.toggle("zoomed", camera.zoom > 1);
  }

  /** In a large network, it zooms in as far as the race stays whole. True if it did. */
  frameRace() {
    const { camera, extent, network, unit } = this;
    const leaves = this.run.routes.flatMap((route) => [...route.leaves]);
    if (network.xs.length <= MOST_PARTS_AT_A_GLANCE || this.sheet || !leaves.length) return false;
    const [across, down] = [network.xs, network.ys].map((places) => {
      const own = Float32Array.from(leaves, (leaf) => places[leaf]).sort();
      return { middle: (own[0] + own.at(-1)) / 2, size: own.at(-1) - own[0] + 4 };
    });
    const closer = Math.min(this.width / across.size, this.height / down.size, UNIT_AT_A_RACE);
    if (closer < 2 * unit) return false;
    camera.zoom = closer / unit;
    camera.x = (extent.x / 2 - across.middle) * closer;
    camera.y = (extent.y / 2 - down.middle) * closer;
    return true;
  }

  /** `watched` is a leaf to ring, or undefined. A run that has ended stays at its last tick, greyed out. */
  show(tick, watched) {
    const { context, colours, run, xs } = this;
    const isOver = hasEnded(run, tick);
    const shown = isOver ? run.length - 1 : tick;
    this.tick = tick;
    this.canvas.classList.toggle("over", isOver);
    context.clearRect(0, 0, this.width, this.height);
    context.drawImage(this.backdrop, 0, 0, this.width, this.height);
    if (watched !== undefined) this.#drawWatched(watched);
    this.looks = Array.from(xs, (_, leaf) => run.looks[run.parts.at(leaf, shown)]);
    for (const phase of PHASES.slice(1)) {
      if (phase === "excited") this.#drawPulses();
      this.looks.forEach((look, leaf) => look?.phase === phase && this.#drawPart(context, leaf, phase));
    }
    const fires = ({ row }) => row >= 0 && run.events.at(row, shown);
    for (const label of this.labels) drawLabel(context, label, fires, colours);
  }

  pointOf(leaf) {
    return { x: this.xs[leaf], y: this.ys[leaf] };
  }

  /** The box of the cell that a leaf is in, or undefined. */
  boxOf(leaf) {
    return this.boxes[this.network.cellOf[leaf]];
  }

  /** The two ends of the wire between two leaves. One that leaves or enters a cell does so at its box. */
  #wire(source, target) {
    const boxes = [this.boxOf(source), this.boxOf(target)];
    const points = [this.pointOf(source), this.pointOf(target)];
    if (boxes[0] === boxes[1]) return points;
    return points.map((point, end) => boxes[end]?.entryFrom(boxes[1 - end] ?? points[1 - end]) ?? point);
  }

  #drawBackdrop(context) {
    const { colours, radius, xs, ys } = this;
    const { links, groupOf, grids } = this.network;
    const room = new Room(this.width, this.height);
    const [wires, bands, heads] = [new Path2D(), new Path2D(), new Path2D()];
    for (let link = 0; link < links.length; link += 3) {
      const [source, target] = [links[link], links[link + 2]];
      if (this.#areTouching(source, target)) continue;
      const [from, to] = this.#wire(source, target);
      const isInner = groupOf[source] >= 0 && groupOf[source] === groupOf[target];
      for (const path of isInner && !this.boxOf(target) ? [wires, bands] : [wires]) {
        path.moveTo(from.x, from.y);
        path.lineTo(to.x, to.y);
      }
      if (this.boxOf(target) && this.boxOf(target) !== this.boxOf(source)) {
        heads.addPath(arrowhead(from, to, 0, Math.min(radius, 5)));
      }
      if (!this.isCrowded) room.takeLine(from, to);
    }
    xs.forEach((x, leaf) => room.take(WORTH.part, x, ys[leaf], grids[leaf] ? this.unit / 2 : radius * 1.2));
    this.sheet?.spots.forEach((spot) => room.take(WORTH.part, ...spot));
    this.boxes.forEach((box) => room.take(WORTH.part, box.x, box.y, box.halfWidth, box.halfHeight));
    this.labels = labelsOf(this, context, room);

    Object.assign(context, { strokeStyle: colours.band, lineWidth: radius * 3.2 }).stroke(bands);
    Object.assign(context, { fillStyle: colours.panel, strokeStyle: colours.faint, lineWidth: 1 });
    this.boxes.forEach((box) => context.fill(box.outline()));
    this.run.routes.forEach((route) => this.#drawRoute(context, route));
    Object.assign(context, { strokeStyle: colours.faint, lineWidth: 1 });
    this.boxes.forEach((box) => context.stroke(box.outline()));
    Object.assign(context, { strokeStyle: colours.resting, lineWidth: radius > 2 ? 1.2 : 1 }).stroke(wires);
    Object.assign(context, { fillStyle: colours.resting, lineWidth: 1 }).fill(heads);
    for (const label of this.labels.filter(({ ring, pin }) => ring > 0 || pin)) {
      context.stroke(lineThrough([label, label.anchor]));
    }
    xs.forEach((_, leaf) => this.#drawPart(context, leaf, "resting"));
  }

  /** Along the wires from the label of its input, or on a drawing along the channels. */
  #drawRoute(context, route) {
    const { sheet } = this;
    const pin = this.labels.find(({ name, pin }) => name === route.input && pin?.leaf === route.leaves[0]);
    const path = lineThrough(pin ? [pin, this.pointOf(route.leaves[0])] : []);
    route.leaves.forEach((leaf, place) => {
      const source = route.leaves[Math.max(place - 1, 0)];
      if (sheet?.has(leaf)) path.addPath(sheet.paths.get(leaf).path);
      if (sheet?.has(leaf) && sheet.has(source)) return;
      path.addPath(lineThrough([this.pointOf(source), ...this.#wire(source, leaf), this.pointOf(leaf)]));
    });
    drawHalo(context, route, path, sheet?.widest ?? this.radius * (this.boxes.length ? 0.6 : 1.8), this);
  }

  /** A part of a cell has a small ring, and the whole cell a larger one. */
  #drawWatched(leaf) {
    const { context, colours } = this;
    const box = this.boxOf(leaf);
    if (box) Object.assign(context, { strokeStyle: colours.code, lineWidth: 2 }).stroke(box.outline(2.5));
    drawRing(
      context,
      this.xs[leaf],
      this.ys[leaf],
      box ? this.radius * 1.5 + 1 : this.ring,
      colours.code,
      colours,
    );
  }

  #drawPart(context, leaf, phase) {
    const { unit, radius, isCrowded } = this;
    if (this.sheet?.has(leaf)) {
      this.sheet.draw(context, leaf, phase, this.colours);
      if (phase !== "excited") return;
    }
    if (!this.isInSight(leaf, unit)) return;
    const size = { unit, radius, isCrowded, isCell: Boolean(this.network.grids[leaf]) };
    drawPart(context, this.xs[leaf], this.ys[leaf], phase, size, this.colours);
  }

  /** An arrow along each wire that carries a pulse. */
  #drawPulses() {
    const { context, radius } = this;
    const { links } = this.network;
    if (this.isCrowded) return;
    const { excited } = this.colours;
    Object.assign(context, { fillStyle: excited, strokeStyle: excited, lineWidth: radius * 0.5 });
    for (let link = 0; link < links.length; link += 3) {
      const [source, target] = [links[link], links[link + 2]];
      if (source === target || !this.looks[source]?.outputs.includes(links[link + 1])) continue;
      if (this.#areTouching(source, target)) continue;
      const [from, to] = this.#wire(source, target);
      const short = radius / Math.hypot(to.x - from.x, to.y - from.y);
      const neck = { x: to.x + (from.x - to.x) * short, y: to.y + (from.y - to.y) * short };
      context.stroke(lineThrough([this.pointOf(source), from, neck]));
      context.fill(arrowhead(from, to, radius * 0.2, radius));
    }
  }

  /** The leaf nearest to the centre of a part. */
  middleOf({ first, end }) {
    const mean = (values) => values.subarray(first, end).reduce((sum, value) => sum + value) / (end - first);
    return this.#nearest(mean(this.xs), mean(this.ys), first, end).leaf;
  }

  #nearest(x, y, first, end) {
    let best = { leaf: first, distance: Infinity };
    for (let leaf = first; leaf < end; leaf++) {
      const distance = Math.hypot(this.xs[leaf] - x, this.ys[leaf] - y);
      if (distance < best.distance) best = { leaf, distance };
    }
    return best;
  }

  /** Cells of a grid that touch need no line between them, and nor do the parts of a drawing. */
  #areTouching(one, other) {
    if (this.sheet?.has(one) && this.sheet.has(other)) return true;
    const { grids, xs, ys } = this.network;
    return grids[one] && Math.abs(xs[one] - xs[other]) < 1.1 && Math.abs(ys[one] - ys[other]) < 1.1;
  }

  isInSight(leaf, slack = 0) {
    const [x, y] = [this.xs[leaf], this.ys[leaf]];
    return x >= -slack && x <= this.width + slack && y >= -slack && y <= this.height + slack;
  }

  /** The part at a point of the canvas, or null. */
  leafAt(x, y) {
    const { leaf, distance } = this.#nearest(x, y, 0, this.xs.length);
    return distance <= Math.max(this.unit * 0.7, 6) ? leaf : null;
  }

  /** It stops where the last part would leave the canvas. The way towards the middle is always open. */
  #pan(dx, dy) {
    const { camera, extent, network, unit } = this;
    const [across, down] = [this.width / 2 - LEAST_IN_SIGHT, this.height / 2 - LEAST_IN_SIGHT];
    const showsAny = (x, y) =>
      network.xs.some(
        (own, leaf) =>
          Math.abs(x + (own - extent.x / 2) * unit) <= across &&
          Math.abs(y + (network.ys[leaf] - extent.y / 2) * unit) <= down,
      );
    const [x, y] = [camera.x + dx, camera.y + dy];
    const isInwards = Math.hypot(x, y) < Math.hypot(camera.x, camera.y);
    if (isInwards || showsAny(x, y)) Object.assign(camera, { x, y });
  }

  #listen(player) {
    const { canvas, camera } = this;
    const zoomAt = (point, factor) => {
      const zoom = clamp(camera.zoom * factor, 1, Math.max((camera.zoom * 2 * LARGEST_UNIT) / this.unit, 1));
      const [x, y] = [point.x - this.width / 2, point.y - this.height / 2];
      camera.x = zoom === 1 ? 0 : x + ((camera.x - x) * zoom) / camera.zoom;
      camera.y = zoom === 1 ? 0 : y + ((camera.y - y) * zoom) / camera.zoom;
      camera.zoom = zoom;
      player.layOutSoon();
    };
    let watchedBefore;
    listenForGestures(canvas, {
      tap: (point, count) => {
        if (count % 2) {
          watchedBefore = player.watched;
          return player.watch(this.network.names[this.leafAt(point.x, point.y)]);
        }
        // The first half of a double click could not be told from a single one, so it is undone.
        player.watch(watchedBefore);
        zoomAt(point, camera.zoom > 1 ? 0 : 3);
      },
      drag: (_, dx, dy) => {
        if (camera.zoom === 1) return;
        this.#pan(dx, 0);
        this.#pan(0, dy);
        player.layOutSoon();
      },
      pinch: zoomAt,
    });
    const onWheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      zoomAt({ x: event.offsetX, y: event.offsetY }, Math.exp(-clamp(event.deltaY, -40, 40) / 100));
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
  }
}
