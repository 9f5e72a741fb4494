// The cursor that one or two runs share, the columns in sight, and the part that is watched.

const MOST_TICKS_AT_FIRST = 400;
const MOST_FOLDED_COLUMNS_AT_FIRST = 4000;
const FEWEST_COLUMNS = 10;
const MOST_CELLS_IN_SIGHT = 50_000_000;

class Player {
  static async build(root) {
    const { axis, sides, time } = JSON.parse(root.querySelector("script").textContent);
    const timescale = time ? timeInUnits(time) : plainTicks(axis.ticks);
    const runs = (await Promise.all(sides.map(readRun))).map((run) => Object.assign(run, { timescale }));
    return new Player(root, await readAxis(axis), runs, timescale);
  }

  constructor(root, axis, runs, timescale) {
    Object.assign(this, { root, axis, runs, timescale, camera: { zoom: 1, x: 0, y: 0 }, isPlaying: false });
    this.lastTick = axis.ticks - 1;
    this.latestTick = runs.some((run) => run.isEndless) ? Number.MAX_SAFE_INTEGER : this.lastTick;
    this.sides = runs.map((run, place) => new Side(root.querySelectorAll(".side")[place], run, this));
    this.controls = new Controls(this);

    // It opens at the race or the failure, and in a pair at that of the run which fails.
    const marked = runs.filter((run) => run.marks.length);
    const leading = marked.find((run) => run.fails) ?? marked[0];
    this.tick = leading?.marks[0].tick ?? 0;
    this.watched = leading?.network.names[leading.marks[0].leaf];
    this.#frame(axis.isFolded ? MOST_FOLDED_COLUMNS_AT_FIRST : MOST_TICKS_AT_FIRST, 0.5);
    root.classList.add("built");
    this.controls.show(this.tick);
    this.layOut();
    if (this.sides[runs.indexOf(leading)]?.network.frameRace()) this.layOut();
    new ResizeObserver(() => root.clientWidth !== this.width && this.layOutSoon()).observe(root);
  }

  get column() {
    return this.axis.columnOf(
      this.onAxis(
        this.tick,
        this.runs.find((run) => run.isEndless),
      ),
    );
  }

  /** Beyond the axis, it is the same point of the last lap of a run's loop that the axis has. */
  onAxis(tick, run) {
    if (tick <= this.lastTick || !run.isEndless) return Math.min(tick, this.lastTick);
    const period = run.length - run.loop;
    return this.lastTick - ((period - ((tick - this.lastTick) % period)) % period);
  }

  layOut() {
    this.width = this.root.clientWidth;
    // A player in a tab that is hidden, or on paper, has no drawings to lay out.
    if (!this.sides[0].network.canvas.clientWidth) return this.pause();
    this.colours = readColours();
    for (const side of this.sides) side.network.layOut(this.colours);
    this.layOutTime();
  }

  /** Many events can come within one frame, and one drawing serves them all. */
  layOutSoon() {
    cancelAnimationFrame(this.pendingLayout);
    this.pendingLayout = requestAnimationFrame(() => this.layOut());
  }

  layOutTime() {
    const rows = Math.max(...this.runs.map((run) => run.rows.length));
    this.sides.forEach(({ timeline }, place) => {
      const other = this.controls.fades ? this.runs[1 - place] : undefined;
      timeline.layOut(this.colours, this.window, rows, other);
    });
    this.#show();
  }

  /** Stops playing, and moves the cursor. */
  scrub(tick) {
    this.pause();
    this.#seek(tick);
  }

  /** Also watches a part, if one is named. */
  goTo(tick, name) {
    this.watched = name ?? this.watched;
    this.scrub(tick);
  }

  step(columns) {
    if (this.tick > this.lastTick) return this.scrub(this.tick + columns);
    this.scrub(this.axis.tickAt(clamp(this.column + columns, 0, this.axis.columns - 1)));
  }

  /** Goes to the nearest tick in that direction at which a row of a timing diagram rises. */
  stepToEvent(direction) {
    const { axis, column, tick } = this;
    const [from, to] = direction > 0 ? [column, axis.columns] : [0, column + 1];
    const spans = axis.spansIn({ from, to });
    let best = direction > 0 ? this.lastTick : 0;
    for (const { events, rows } of this.runs) {
      for (const onset of rows.flatMap((_, track) => onsetsOf(events, track, spans))) {
        if ((onset - tick) * direction > 0 && (best - onset) * direction > 0) best = onset;
      }
    }
    this.scrub(best);
  }

  /** `name` is that of a part, or undefined for none. */
  watch(name) {
    this.watched = name;
    this.#show();
  }

  /** Puts `factor` times as many columns in sight. */
  zoomTime(factor) {
    const { from, to } = this.window;
    this.#frame(
      this.span * factor,
      0.5,
      isInWindow(this.column, this.window) ? this.column : (from + to) >> 1,
    );
    this.layOutTime();
  }

  /** Moves the window by so many columns, which need not be whole. The cursor stays at its tick. */
  panTime(columns) {
    this.#open(this.start + columns);
    cancelAnimationFrame(this.pendingPan);
    this.pendingPan = requestAnimationFrame(() => this.layOutTime());
  }

  get isZoomed() {
    return this.window.to - this.window.from < this.axis.columns;
  }

  toggle() {
    if (this.isPlaying) this.pause();
    else this.play();
  }

  /** A fold passes as quickly as one tick does. A lone run with a loop plays for ever. */
  play() {
    const { axis, runs } = this;
    const period = runs.length === 1 && runs[0].loop !== null ? runs[0].length - runs[0].loop : 0;
    const lap = period > 1 ? axis.columns - axis.columnOf(axis.ticks - period) : 0;
    if (this.tick === this.lastTick) this.#seek(0);
    this.#setPlaying(true);
    let [position, then] = [this.column, performance.now()];
    const advance = () => {
      const now = performance.now();
      position += (Math.min(now - then, 250) / 1000) * this.controls.speed;
      then = now;
      while (lap && position >= axis.columns) position -= lap;
      if (position >= axis.columns) return this.scrub(this.lastTick);
      if (Math.floor(position) !== this.column) this.#seek(axis.tickAt(Math.floor(position)));
      this.pendingFrame = requestAnimationFrame(advance);
    };
    advance();
  }

  pause() {
    cancelAnimationFrame(this.pendingFrame);
    this.#setPlaying(false);
  }

  #setPlaying(isPlaying) {
    this.isPlaying = isPlaying;
    this.controls.showPlaying(isPlaying);
  }

  #seek(tick) {
    this.tick = clamp(Math.round(tick) || 0, 0, this.latestTick);
    this.controls.show(this.tick);
    if (isInWindow(this.column, this.window)) return this.#show();
    this.#frame(this.span, this.column < this.window.from ? 0.75 : 0.25);
    this.layOutTime();
  }

  #show() {
    for (const side of this.sides) side.show(this.tick, this.onAxis(this.tick, side.run), this.watched);
    this.root.dataset.tick = this.tick;
    refreshTooltip();
  }

  /** Puts so many columns in sight, with one of them at that share of the width. */
  #frame(columns, share, anchor = this.column) {
    const most = MOST_CELLS_IN_SIGHT / Math.max(...this.runs.map((run) => run.parts.count));
    // The span keeps its fraction, so that the many small steps of a pinch add up.
    this.span = Math.min(clamp(columns, FEWEST_COLUMNS, most), this.axis.columns);
    this.#open(anchor - Math.floor(Math.round(this.span) * share));
  }

  #open(start) {
    const whole = Math.round(this.span);
    this.start = clamp(start, 0, this.axis.columns - whole);
    this.window = { from: Math.round(this.start), to: Math.round(this.start) + whole };
  }
}
