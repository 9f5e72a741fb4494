// The network at one tick. What never changes is drawn once, and the parts that are not resting go on top.

const NETWORK_MARGIN = { x: 44, y: 28 };
const LARGEST_UNIT = 64;
const LARGEST_CELL = 30;
const MOST_GROUP_LABELS = 40;
const MOST_PIN_LABELS = 40;
const MOST_LABELS_OF_A_PIN = 3;

class NetworkView {
  /** The runs of a pair share the player's camera. */
  constructor(figure, run, player) {
    const [canvas, legend] = [figure.querySelector("canvas"), figure.querySelector(".legend")];
    Object.assign(this, { canvas, legend, run, camera: player.camera, network: run.network, tick: 0 });
    this.backdrop = document.createElement("canvas");
    const most = (values) => values.reduce((one, other) => Math.max(one, other), 0);
    const { xs, ys, sheet } = this.network;
    this.extent = { x: Math.max(most(xs), sheet?.extent.x ?? 0), y: Math.max(most(ys), sheet?.extent.y ?? 0) };
    addTooltip(canvas, (x, y) => {
      const leaf = this.leafAt(x, y);
      return leaf === null ? null : describePart(run, leaf, this.tick);
    });
    this.#listen(player);
  }

  layOut(colours) {
    const { camera, extent, network } = this;
    const width = this.canvas.clientWidth;
    const room = Math.min(Math.max(width * 0.62, 240), parseFloat(getComputedStyle(this.canvas).maxHeight));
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
    this.context = prepare(this.canvas, width, height);
    const context = prepare(this.backdrop, width, height);
    this.#drawWiring(context);
    this.#placeLabels(context);
    const { run, isCrowded } = this;
    const entries = this.sheet ? sheetLegend(run, colours) : legendEntries(run, isCrowded, colours);
    this.legend.replaceChildren(...entries);
    this.canvas.classList.toggle("zoomed", camera.zoom > 1);
  }

  /** `watched` is a leaf to ring, or undefined. A run that has ended stays at its last tick, greyed out. */
  show(tick, watched) {
    const { context, colours, run, xs, ys } = this;
    const isOver = hasEnded(run, tick);
    const shown = isOver ? run.length - 1 : tick;
    this.tick = tick;
    this.canvas.classList.toggle("over", isOver);
    context.clearRect(0, 0, this.width, this.height);
    context.drawImage(this.backdrop, 0, 0, this.width, this.height);
    if (watched !== undefined) drawRing(context, xs[watched], ys[watched], this.ring, colours.code, colours);
    this.looks = Array.from(xs, (_, leaf) => run.looks[run.parts.at(leaf, shown)]);
    for (const phase of PHASES.slice(1)) {
      if (phase === "excited") this.#drawPulses();
      this.looks.forEach((look, leaf) => look?.phase === phase && this.#drawPart(context, leaf, phase));
    }
    const fires = ({ row }) => row >= 0 && run.events.at(row, shown);
    for (const pin of this.pins) drawPin(context, pin, fires(pin), colours);
  }

  #drawWiring(context) {
    const { colours, radius, xs, ys } = this;
    const { links, groupOf } = this.network;
    const [wires, bands] = [new Path2D(), new Path2D()];
    for (let link = 0; link < links.length; link += 3) {
      const [source, target] = [links[link], links[link + 2]];
      if (this.#areTouching(source, target)) continue;
      const isInner = groupOf[source] >= 0 && groupOf[source] === groupOf[target];
      for (const path of isInner ? [wires, bands] : [wires]) {
        path.moveTo(xs[source], ys[source]);
        path.lineTo(xs[target], ys[target]);
      }
    }
    Object.assign(context, { strokeStyle: colours.band, lineWidth: radius * 3.2 }).stroke(bands);
    Object.assign(context, { strokeStyle: colours.resting, lineWidth: radius > 2 ? 1.2 : 1 }).stroke(wires);
    xs.forEach((_, leaf) => this.#drawPart(context, leaf, "resting"));
  }

  #drawPart(context, leaf, phase) {
    const { unit, radius, isCrowded } = this;
    if (this.sheet?.has(leaf)) {
      this.sheet.draw(context, leaf, phase, this.colours);
      if (phase !== "excited") return;
    }
    if (!this.#isInSight(leaf, unit)) return;
    const size = { unit, radius, isCrowded, isCell: Boolean(this.network.grids[leaf]) };
    drawPart(context, this.xs[leaf], this.ys[leaf], phase, size, this.colours);
  }

  /** An arrow along each wire that carries a pulse. */
  #drawPulses() {
    const { context, radius, xs, ys } = this;
    const { links } = this.network;
    if (this.isCrowded) return;
    const { excited } = this.colours;
    Object.assign(context, { fillStyle: excited, strokeStyle: excited, lineWidth: radius * 0.5 });
    for (let link = 0; link < links.length; link += 3) {
      const [source, target] = [links[link], links[link + 2]];
      if (source === target || !this.looks[source]?.outputs.includes(links[link + 1])) continue;
      if (this.#areTouching(source, target)) continue;
      const [across, down] = [xs[target] - xs[source], ys[target] - ys[source]];
      const tip = Math.hypot(across, down) - radius * 0.2;
      context.save();
      context.translate(xs[source], ys[source]);
      context.rotate(Math.atan2(down, across));
      context.stroke(new Path2D(`M0 0H${tip - radius}`));
      context.fill(new Path2D(`M${tip} 0l${-1.3 * radius} ${0.85 * radius}v${-1.7 * radius}z`));
      context.restore();
    }
  }

  #placeLabels(context) {
    const { colours, network, radius, xs, ys } = this;
    const room = new Room(this.width, this.height);
    xs.forEach((x, leaf) => room.take(x, ys[leaf], network.grids[leaf] ? this.unit / 2 : radius * 1.2));
    this.sheet?.spots.forEach((spot) => room.take(...spot));
    const place = (text, leaf, padding, distance, insists) => {
      const width = context.measureText(text).width + padding;
      const spot = room.place(xs[leaf], ys[leaf], width, distance, insists);
      if (spot && (spot.ring > 0 || padding)) {
        const leader = new Path2D(`M${spot.x} ${spot.y}L${xs[leaf]} ${ys[leaf]}`);
        context.globalCompositeOperation = "destination-over";
        Object.assign(context, { strokeStyle: colours.resting, lineWidth: 1 }).stroke(leader);
        context.globalCompositeOperation = "source-over";
      }
      return spot && { ...spot, text, width };
    };
    const write = (label, colour) => {
      if (!label) return;
      Object.assign(context, { fillStyle: colours.paper });
      context.fillRect(label.x - label.width / 2, label.y - 6, label.width, 12);
      Object.assign(context, { fillStyle: colour, textAlign: "center" }).fillText(
        label.text,
        label.x,
        label.y,
      );
    };

    context.font = BOLD_FONT;
    const ringed = this.run.marks.filter(({ leaf }) => leaf !== null && this.#isInSight(leaf));
    ringed.forEach(({ leaf }) => room.take(xs[leaf], ys[leaf], this.ring * 0.8));
    this.pins = network.pins
      .filter(({ leaf }) => this.#isInSight(leaf))
      .filter(({ name }, place, pins) => pins[place - MOST_LABELS_OF_A_PIN]?.name !== name)
      .slice(0, MOST_PIN_LABELS)
      .map(({ name, isInput, leaf }) => {
        const label = place(shortened(context, name, 120), leaf, 12, radius + 9, true);
        return label && { ...label, isInput, row: this.run.rows.findIndex((row) => row.label === name) };
      })
      .filter(Boolean);
    for (const { leaf, style } of ringed) {
      const name = shortened(context, network.names[leaf], 160);
      write(place(name, leaf, 0, this.ring, true), colours[style]);
    }

    context.font = FONT;
    const named = network.groups
      .map((group) => ({ ...group, leaf: this.#middleOf(group) }))
      .filter(
        ({ leaf, name }) => this.#isInSight(leaf) && !ringed.some((one) => network.names[one.leaf] === name),
      );
    const stride = named.length > MOST_GROUP_LABELS ? Math.ceil(named.length / 12) : 1;
    // A single machine has only one spot for its label, so it chooses before the larger parts.
    const chosen = named.filter((group, place) => place % stride === 0);
    for (const { name, leaf } of chosen.sort(
      (one, other) => one.end - one.first - (other.end - other.first),
    )) {
      write(place(shortened(context, name, 120), leaf, 0, radius * 1.2, named.length <= 24), colours.ink);
    }
  }

  /** The leaf nearest to the centre of a part. */
  #middleOf({ first, end }) {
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

  #isInSight(leaf, slack = 0) {
    const [x, y] = [this.xs[leaf], this.ys[leaf]];
    return x >= -slack && x <= this.width + slack && y >= -slack && y <= this.height + slack;
  }

  /** The part at a point of the canvas, or null. */
  leafAt(x, y) {
    const { leaf, distance } = this.#nearest(x, y, 0, this.xs.length);
    return distance <= Math.max(this.unit * 0.7, 6) ? leaf : null;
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
        Object.assign(camera, { x: camera.x + dx, y: camera.y + dy });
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
