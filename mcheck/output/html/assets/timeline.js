// The timing diagram above the space-time diagram, on one axis. The cursor is an element, so it moves freely.

const AXIS_HEIGHT = 20;
const NOTE_HEIGHT = 16;
const ROWS_TOP = AXIS_HEIGHT + 2 * NOTE_HEIGHT;
const ROW_HEIGHT = 18;
const PARTS_HEIGHT = 340;
const MOST_PART_ROWS = 500;
const WIDEST_TICK = 28;
const MOST_PIN_EVENTS = 12;

class TimelineView {
  constructor(figure, run, player) {
    const [canvas, cursor] = [figure.querySelector("canvas"), figure.querySelector(".cursor")];
    Object.assign(this, { run, canvas, cursor, axis: player.axis, bands: rowBands(run.network) });
    // The cursor begins below the numbers and the notes, so that it never crosses their text.
    cursor.style.top = `${ROWS_TOP}px`;
    this.rowOf = new Int32Array(run.network.order.length);
    run.network.order.forEach((leaf, row) => (this.rowOf[leaf] = row));
    addTooltip(canvas, (x, y) => this.#describe(x, y));
    const pick = ({ x }) => player.scrub(this.axis.tickAt(this.#columnAt(x)));
    listenForGestures(canvas, {
      tap: pick,
      drag: (point, dx) => (player.isZoomed ? player.panTime(-dx / this.cell) : pick(point)),
      pinch: (_, factor) => player.zoomTime(1 / factor),
    });
    const onWheel = (event) => {
      const { deltaX, deltaY } = event;
      const sideways = event.shiftKey ? deltaX || deltaY : Math.abs(deltaX) > Math.abs(deltaY) && deltaX;
      if (event.ctrlKey || event.metaKey) player.zoomTime(Math.exp(clamp(deltaY, -40, 40) / 100));
      else if (sideways && player.isZoomed) player.panTime(sideways / this.cell);
      else return;
      event.preventDefault();
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
  }

  /** Draws the columns of the window, with room for `rows` events. What `other` does too is faded. */
  layOut(colours, window, rows, other) {
    const { run, axis } = this;
    const width = this.canvas.clientWidth;
    const parts = run.network.order.length;
    const labels = [...run.rows, ...this.bands.slice(0, 50)].map(({ label }) => label.length);
    const left = Math.round(clamp(7.6 * Math.max(0, ...labels) + 12, 64, width * 0.28));
    const cell = Math.min((width - left - 8) / (window.to - window.from), WIDEST_TICK);
    const partsTop = ROWS_TOP + rows * ROW_HEIGHT + 8;
    const partHeight = Math.min(clamp(Math.floor(PARTS_HEIGHT / parts), 1, 16), MOST_PART_ROWS / parts);
    const bottom = partsTop + Math.round(parts * partHeight);
    Object.assign(this, { colours, window, width, left, cell, partsTop, partHeight, bottom });
    this.spans = axis.spansIn(window);
    this.right = left + (window.to - window.from) * cell;
    this.context = prepare(this.canvas, width, bottom + 10);
    this.#drawParts(other);
    this.#drawRoutes();
    this.#drawOverview();
    this.#drawBands();
    run.rows.forEach((row, track) => this.#drawRow(row, track));
    this.#drawFolds();
    this.#drawAxis();
    this.#drawEnding();
    this.#drawPins();
    this.#drawMarks();
  }

  show(tick) {
    this.cursor.hidden = !isInWindow(this.axis.columnOf(tick), this.window);
    this.cursor.style.left = `${this.#x(tick)}px`;
    this.cursor.style.width = `${this.cell}px`;
  }

  /** Where a tick's column begins, or a share of the way across it. */
  #x(tick, share = 0) {
    return this.left + (this.axis.columnOf(tick) + share - this.window.from) * this.cell;
  }

  /** The same, but no further out than the ends of the window. */
  #xInSight(tick) {
    return clamp(this.#x(tick), this.left, this.right);
  }

  #columnAt(x) {
    const { from, to } = this.window;
    return clamp(Math.floor(from + (x - this.left) / this.cell), from, to - 1);
  }

  #write(text, x, y, fillStyle, textAlign, font = FONT) {
    Object.assign(this.context, { fillStyle, textAlign, font });
    this.context.fillText(
      textAlign === "right" && x < this.left ? shortened(this.context, text, x) : text,
      x,
      y,
    );
  }

  #line(path, strokeStyle, lineWidth = 1, dashes = []) {
    this.context.setLineDash(dashes);
    Object.assign(this.context, { strokeStyle, lineWidth }).stroke(new Path2D(path));
    this.context.setLineDash([]);
  }

  #drawAxis() {
    const { colours, context } = this;
    this.#write(this.run.timescale.name, this.left - 12, AXIS_HEIGHT / 2, colours.faint, "right");
    const written = [];
    for (const tick of ticksToNumber(this)) {
      const [x, text] = [Math.floor(this.#x(tick, 0.5)) + 0.5, this.run.timescale.label(tick)];
      const half = context.measureText(text).width / 2;
      const middle = clamp(x, this.left - 8 + half, this.width - half);
      if (written.some((one) => Math.abs(one.middle - middle) < one.half + half + NUMBER_GAP)) continue;
      written.push({ middle, half });
      this.#write(text, middle, AXIS_HEIGHT / 2, colours.faint, "center");
      this.#line(`M${x} ${AXIS_HEIGHT - 3}v3`, colours.faint);
    }
  }

  /** A fold is marked above the diagrams, and down them if there is room. Skipped laps are a gap. */
  #drawFolds() {
    const { cell, colours, context } = this;
    let marked = -Infinity;
    for (const { start, isSkip } of this.axis.foldsIn(this.window)) {
      const x = Math.floor(this.#x(start, 0.5)) + 0.5;
      if (x < marked + 5 && !isSkip) continue;
      marked = x;
      context.fillStyle = colours.paper;
      if (isSkip) context.fillRect(this.#x(start), ROWS_TOP, cell, this.bottom - ROWS_TOP);
      const isRoomy = isSkip || cell >= 6;
      if (isRoomy) this.#line(`M${x} ${ROWS_TOP}V${this.bottom}`, colours.resting, 1, [1, 4]);
      this.#write(isSkip ? "⋯" : isRoomy ? "~" : "·", x, ROWS_TOP - 4, colours.faint, "center");
    }
  }

  #drawRow({ label, isInput, isNamed }, track) {
    const { context, colours, run } = this;
    const base = ROWS_TOP + (track + 1) * ROW_HEIGHT - 3;
    const route = run.routes.find(({ row }) => row === label);
    const font = isNamed || route ? BOLD_FONT : FONT;
    this.#write(label, this.left - 8, base - 5, colours[route?.name ?? "ink"], "right", font);
    const known = run.loop === null ? this.#xInSight(run.length) : this.right;
    this.#line(`M${this.left} ${base + 0.5}H${known}`, colours.rule);
    context.fillStyle = colours[route?.name ?? (isInput ? "input" : "ink")];
    let filled = 0;
    const fill = (from, to, value) => {
      if (!value || this.#x(to - 1, 1) <= filled) return;
      const left = Math.round(this.#x(from));
      filled = Math.max(Math.round(this.#x(to - 1, 1)), left + 1);
      // A pulse of the race must show beside the lines of its mark and of the cursor.
      const spread = route && filled - left < 3 ? 2.5 : 0;
      context.fillRect(left - spread, base - 11, filled - left + 2 * spread, 12);
    };
    for (const [start, end] of this.spans) run.events.forEachStretch(track, start, end, fill);
  }

  #drawParts(other) {
    const { context, run, window } = this;
    const width = Math.max(Math.min(window.to - window.from, Math.round(this.right - this.left)), 1);
    const height = Math.min(run.parts.count, MOST_PART_ROWS);
    if (!height) return;
    const bitmap = spaceTimeBitmap(this, other, width, height);
    context.imageSmoothingEnabled = false;
    context.drawImage(bitmap, this.left, this.partsTop, this.right - this.left, this.bottom - this.partsTop);
  }

  /** Each path of the race goes from part to part. Where it leaps to a far row, the line is faint. */
  #drawRoutes() {
    const { context, colours } = this;
    context.save();
    context.clip(new Path2D(`M${this.left} ${this.partsTop}H${this.right}V${this.bottom}H${this.left}z`));
    for (const { name, leaves, ticks, dashes } of this.run.routes) {
      const [strides, leaps] = [[], []];
      const points = Array.from(leaves, (leaf, place) => `${this.#x(ticks[place], 0.5)} ${this.#yOf(leaf)}`);
      for (let place = 1; place < leaves.length; place++) {
        const [source, target] = [leaves[place - 1], leaves[place]];
        const isLeap = Math.abs(this.rowOf[source] - this.rowOf[target]) > 1;
        const turn = `${this.#x(ticks[place - 1], 0.5)} ${this.#yOf(target)}`;
        if (isLeap) leaps.push(`M${points[place - 1]}L${turn}`);
        strides.push(
          `${isLeap ? `M${turn}` : strides.length ? "" : `M${points[place - 1]}`}L${points[place]}`,
        );
      }
      this.#line(leaps.join(""), colours[name], 1, [1, 3]);
      this.#line(strides.join(""), colours[name], 2, dashes);
    }
    context.restore();
  }

  /** Where only some of the axis is in sight, a bar under the diagram shows which part. */
  #drawOverview() {
    const { axis, colours, left, right, window } = this;
    const isZoomed = window.to - window.from < axis.columns;
    this.canvas.classList.toggle("zoomed", isZoomed);
    if (!isZoomed) return;
    const [from, to] = [window.from, window.to].map(
      (column) => left + ((right - left) * column) / axis.columns,
    );
    this.#line(`M${left} ${this.bottom + 6}H${right}`, colours.band, 4);
    this.#line(`M${from} ${this.bottom + 6}H${to}`, colours.resting, 4);
  }

  /** Names the outputs at the places where they leave the network, if they are few. */
  #drawPins() {
    const { context, colours, run } = this;
    const found = run.rows.flatMap(({ label, isInput }, track) => {
      const pins = run.network.pins.filter(({ name }) => name === label);
      if (isInput || pins.length !== 1) return [];
      return onsetsOf(run.events, track, this.spans).map((tick) => [tick, pins[0]]);
    });
    const drawn = [];
    for (const [tick, { name, leaf }] of found.length <= MOST_PIN_EVENTS ? found : []) {
      const [x, y] = [this.#x(tick, 0.5), this.#yOf(leaf)];
      context.font = BOLD_FONT;
      const text = shortened(context, name, 100);
      const width = context.measureText(text).width + 12;
      const side = x - width - 16 > this.left ? -1 : 1;
      const pin = { x: x + side * (14 + width / 2), y, text, width, isInput: false };
      if (drawn.some((one) => Math.abs(one.y - y) < 16 && Math.abs(one.x - pin.x) < (one.width + width) / 2))
        continue;
      drawn.push(pin);
      this.#line(`M${x} ${y}h${14 * side}`, colours.excited, 1.2);
      drawPin(context, pin, false, colours);
    }
  }

  /** Names the bands of rows, as far as there is room. */
  #drawBands() {
    const written = [];
    for (const { label, row, rows } of this.bands) {
      const [top, height] = [this.partsTop + row * this.partHeight, rows * this.partHeight];
      if (rows > 1 && height > 6) {
        this.#line(`M${this.left - 1} ${top + 1}h-3v${height - 2}h3`, this.colours.resting);
      }
      const [middle, gap] = [top + height / 2, this.bands.length > 50 ? 30 : 13];
      if (written.some((y) => Math.abs(y - middle) < gap)) continue;
      written.push(middle);
      if (rows === 1) this.#line(`M${this.left - 1} ${middle}h-3`, this.colours.resting);
      this.#write(label, this.left - 8, middle, this.colours.faint, "right");
    }
  }

  /** A bracket over the first lap of the loop, or else a note where the run stops. */
  #drawEnding() {
    const { axis, colours, run, window } = this;
    const y = AXIS_HEIGHT + NOTE_HEIGHT / 2;
    if (axis.columnOf(run.loop ?? run.length) >= window.to) return;
    const end = this.#xInSight(run.length);
    if (run.loop === null) {
      this.context.fillStyle = colours.paper;
      this.context.fillRect(end, this.partsTop, this.right - end + 1, this.bottom - this.partsTop);
      return this.#note("the trace ends", end, end, y, colours.faint);
    }
    const [start, period] = [this.#xInSight(run.loop), run.length - run.loop];
    this.#line(`M${start} ${y + 5}v-5H${end}v5`, colours.faint, 1.5);
    this.#line(`M${end} ${y}H${this.right}`, colours.faint, 1.5, [1, 4]);
    if (this.#x(run.loop) >= this.left) this.#line(`M${start} ${y}V${this.bottom}`, colours.faint, 1, [2, 4]);
    const text = period === 1 ? "stays so for ever" : `repeats every ${this.run.timescale.duration(period)}`;
    this.#note(`↺ ${text}`, start, end, y, colours.faint);
  }

  /** Text between two places if it fits, or else beside them. It never leaves the canvas. */
  #note(whole, start, end, y, colour) {
    const { context } = this;
    context.font = FONT;
    const text = shortened(context, whole, this.width - 8);
    const width = context.measureText(text).width + 8;
    let x = (start + end - width) / 2;
    if (width + 8 > end - start) x = end + width + 2 < this.width ? end + 2 : start - width - 2;
    x = clamp(x, 0, this.width - width);
    context.fillStyle = this.colours.paper;
    context.fillRect(x, y - 7, width, 14);
    this.#write(text, x + 4, y, colour, "left");
  }

  /** Each label stands to the right of its mark, or else to the left of it and of the labels that follow. */
  #drawMarks() {
    const { colours, context } = this;
    const y = AXIS_HEIGHT + 1.5 * NOTE_HEIGHT;
    const marks = this.run.marks
      .filter(({ tick }) => isInWindow(this.axis.columnOf(tick), this.window))
      .map((mark) => ({ ...mark, x: this.#x(mark.tick, 0.5), colour: colours[mark.style] }))
      .sort((one, other) => other.tick - one.tick);
    let free = this.width;
    for (const { x, label, colour } of marks) {
      context.font = BOLD_FONT;
      const width = context.measureText(label).width + 8;
      let start = x + 5;
      if (start + width > free) {
        start = Math.min(x - 5, free) - width;
        for (const other of marks)
          if (other.x + 5 > start && other.x < x) start = Math.min(start, other.x - 5 - width);
      }
      start = Math.max(start, 0);
      Object.assign(context, { fillStyle: colours.paper }).fillRect(start, y - 7, width, 14);
      this.#write(label, start + 4, y, colour, "left", BOLD_FONT);
      free = Math.min(start, x - 5);
    }
    for (const { x, colour, leaf } of marks) {
      this.#line(`M${x} ${y}V${this.bottom}`, colour, 1.2, [5, 4]);
      Object.assign(context, { fillStyle: colour }).fill(new Path2D(`M${x - 5} ${y - 4}h10l-5 9z`));
      if (leaf !== null)
        drawRing(context, x, this.#yOf(leaf), Math.min(14, this.width - x - 1), colour, colours);
    }
  }

  #yOf(leaf) {
    return this.partsTop + (this.rowOf[leaf] + 0.5) * this.partHeight;
  }

  #describe(x, y) {
    const leaf = this.run.network.order[Math.floor((y - this.partsTop) / this.partHeight)];
    if (x < this.left || x > this.right) return null;
    const column = this.#columnAt(x);
    const [tick, [fold]] = [this.axis.tickAt(column), this.axis.foldsIn({ from: column, to: column + 1 })];
    const when =
      (fold ? `${this.run.timescale.duration(fold.end - tick)} from ` : "") + this.run.timescale.moment(tick);
    if (fold?.isSkip) return `${when} are not shown`;
    return leaf === undefined ? when : `${when}: ${describePart(this.run, leaf, tick)}`;
  }
}
