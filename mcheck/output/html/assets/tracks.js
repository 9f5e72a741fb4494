// Reads the data that packing.py, layout.py, run_data.py and time_axis.py write.

async function unpack(text, Numbers = Int32Array) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let place = 0; place < bytes.length; place++) bytes[place] = binary.charCodeAt(place);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Numbers(await new Response(stream).arrayBuffer());
}

/** Ticks outgrow 32 bits, so they come as doubles, each as its distance from the one before. */
async function unpackTicks(text) {
  const ticks = await unpack(text, Float64Array);
  for (let place = 1; place < ticks.length; place++) ticks[place] += ticks[place - 1];
  return ticks;
}

/** Values over time, kept as changes. Past `length` they repeat from `loop`, or are not known. */
class Tracks {
  static async read({ counts, ticks, values }, length, loop) {
    return new Tracks(await unpack(counts), await unpackTicks(ticks), await unpack(values), length, loop);
  }

  constructor(counts, ticks, values, length, loop) {
    Object.assign(this, { count: counts.length, ticks, values, length, loop });
    this.starts = new Int32Array(counts.length + 1);
    counts.forEach((count, track) => (this.starts[track + 1] = this.starts[track] + count));
  }

  /** The listed tick that a tick stands for, or null. */
  listedTick(tick) {
    if (tick < this.length) return tick;
    return this.loop === null ? null : this.loop + ((tick - this.loop) % (this.length - this.loop));
  }

  at(track, tick) {
    const listed = this.listedTick(tick);
    return listed === null ? null : this.values[this.#changeAt(track, listed)];
  }

  /** Calls `visit(from, to, value)` for each stretch with one value among the ticks `from` up to `to`. */
  forEachStretch(track, from, to, visit) {
    const last = this.starts[track + 1] - 1;
    // A value that stays for ever is one stretch, however many laps it lasts.
    const settles = this.loop !== null && this.ticks[last] <= this.loop;
    while (from < to && this.listedTick(from) !== null) {
      const shift = from - this.listedTick(from);
      const lapEnd = settles ? to : Math.min(to, this.length + shift);
      for (let change = this.#changeAt(track, from - shift); from < lapEnd; change++) {
        const end = change < last ? Math.min(this.ticks[change + 1] + shift, lapEnd) : lapEnd;
        visit(from, end, this.values[change]);
        from = end;
      }
    }
  }

  #changeAt(track, tick) {
    return lastAtMost(this.ticks, tick, this.starts[track], this.starts[track + 1]);
  }
}

/** In rising order of what should show where parts share a pixel. */
const PHASES = ["resting", "recovering", "busy", "excited"];

const networks = new Map();

async function readNetwork(id) {
  const data = JSON.parse(document.getElementById(id).textContent);
  const [xs, ys, grids, order, links] = await Promise.all(
    [data.xs, data.ys, data.grids, data.order, data.links].map((text) => unpack(text)),
  );
  for (let place = 3; place < links.length; place++) links[place] += links[place - 3];
  const inUnits = (steps) => Float32Array.from(steps, (step) => step / data.unit);
  const [[groups, groupOf], [cells, cellOf]] = [data.groups, data.cells].map((listed) => {
    const owners = new Int32Array(xs.length).fill(-1);
    listed.forEach(([, first, end], place) => owners.fill(place, first, end));
    return [listed.map(([name, first, end]) => ({ name, first, end })), owners];
  });
  const pins = data.pins.map(([name, isInput, leaf]) => ({ name, isInput, leaf }));
  const { names } = data;
  const leafNamed = new Map(names.map((name, leaf) => [name, leaf]));
  const sheet = data.sheet && (await readSheet(data.sheet, data.unit));
  const places = { xs: inUnits(xs), ys: inUnits(ys), sheet };
  return { names, leafNamed, ...places, grids, order, links, groups, groupOf, cells, cellOf, pins };
}

async function readAxis({ ticks, starts, ends, skips }) {
  return new TimeAxis(ticks, await unpackTicks(starts), await unpackTicks(ends), await unpack(skips));
}

/** Truth is listed for every tick on display, since it can differ from lap to lap. */
async function readRun(data) {
  if (!networks.has(data.network)) networks.set(data.network, readNetwork(data.network));
  return {
    ...data,
    network: await networks.get(data.network),
    looks: data.looks.map(([state, phase, outputs, events]) => ({ state, phase, outputs, events })),
    rows: data.rows.map(([label, isInput, isNamed]) => ({ label, isInput, isNamed })),
    routes: await readRoutes(data.routes),
    parts: await Tracks.read(data.parts, data.length, data.loop),
    events: await Tracks.read(data.events, data.length, data.loop),
    truth: await Tracks.read(data.truth, data.loop === null ? data.length : Infinity, null),
  };
}
