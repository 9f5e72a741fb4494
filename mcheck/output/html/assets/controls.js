// A player's buttons, fields and keys.

class Controls {
  constructor(player) {
    const { root, axis, runs, timescale } = player;
    root.prepend(fromTemplate("controls"));
    root.append(fromTemplate("keys"));
    this.player = player;
    this.field = this.#find(".tick");
    this.scrubber = this.#find(".scrubber");
    this.scrubber.max = axis.columns - 1;
    this.field.step = timescale.fieldStep;
    this.field.style.width = `${timescale.widestLabel(player.lastTick) + 7}ch`;
    this.#find(".unit").textContent = timescale.heading;
    this.#find(".contrast").hidden = runs.length < 2;
    this.#find(".folds").hidden = !axis.isFolded;
    for (const option of this.#find(".speed").options) {
      option.text = `${axis.isFolded ? `${option.value} steps` : timescale.duration(Number(option.value))}/s`;
    }
    this.#addJumps();
    this.#listenToPointer();
    this.#listenToKeys();
  }

  /** In columns a second. */
  get speed() {
    return Number(this.#find(".speed").value);
  }

  get fades() {
    return this.#find(".contrast input").checked;
  }

  show(tick) {
    const { column, lastTick, timescale } = this.player;
    this.field.value = timescale.toField(tick);
    this.scrubber.value = column;
    this.scrubber.ariaValueText = timescale.moment(tick);
    const beyond = `The diagrams end at ${timescale.moment(lastTick)}, so the cursor is at the same point of an earlier lap.`;
    this.#find(".notice").textContent = tick > lastTick ? beyond : "";
  }

  showPlaying(isPlaying) {
    this.#find(".play").textContent = isPlaying ? "Pause" : "Play";
  }

  #find(selector) {
    return this.player.root.querySelector(selector);
  }

  #addJumps() {
    const { player } = this;
    const jumps = new Map();
    for (const run of player.runs) {
      for (const { tick, label: name, style, leaf } of run.marks) {
        const key = leaf === null ? `${name} ${tick}` : name;
        if (tick < (jumps.get(key)?.tick ?? player.axis.ticks))
          jumps.set(key, { tick, name, style, part: run.network.names[leaf] });
      }
      if (run.loop !== null && player.runs.length === 1) {
        jumps.set("loop", { tick: run.loop, name: "loop", style: "" });
      }
    }
    for (const { tick, name, style, part } of [...jumps.values()].sort(
      (one, other) => one.tick - other.tick,
    )) {
      const button = element("button", style, `${name}: ${player.timescale.brief(tick)}`);
      this.#find(".jumps")
        .appendChild(button)
        .addEventListener("click", () => player.goTo(tick, part));
    }
  }

  #listenToPointer() {
    const { player, field, scrubber } = this;
    const clicks = {
      ".play": () => player.toggle(),
      ".back": () => player.step(-1),
      ".forward": () => player.step(1),
      ".contrast input": () => player.layOutTime(),
      ".wider": () => player.zoomTime(2),
      ".closer": () => player.zoomTime(0.5),
    };
    for (const [selector, act] of Object.entries(clicks)) this.#find(selector).addEventListener("click", act);
    for (const row of player.root.querySelectorAll("tr.step")) {
      const tick = Math.min(Number(row.dataset.tick), player.latestTick);
      row.addEventListener("click", () => player.goTo(tick, row.dataset.part));
    }
    scrubber.addEventListener("input", () => player.scrub(player.axis.tickAt(Number(scrubber.value))));
    // Playing writes into the field, and would wipe out what is being typed.
    for (const type of ["focus", "input"]) field.addEventListener(type, () => player.pause());
    field.addEventListener("change", () => this.#takeField());
  }

  #takeField() {
    const { player, field } = this;
    const { timescale } = player;
    const typed = field.value ? timescale.fromField(field.value) : player.tick;
    player.scrub(typed);
    if (typed < 0 || typed > player.latestTick) {
      const end = typed < 0 ? "begins" : "ends";
      this.#find(".notice").textContent =
        `What this page has of the run ${end} at ${timescale.moment(player.tick)}.`;
    }
  }

  /** Space plays wherever the focus is, so it is Enter that works a button or the check box. */
  #listenToKeys() {
    const { player, field } = this;
    const keys = new Map([
      [" ", () => player.toggle()],
      ["Escape", () => player.watch(undefined)],
      ["ArrowLeft", (event) => player.step(event.shiftKey ? -10 : -1)],
      ["ArrowRight", (event) => player.step(event.shiftKey ? 10 : 1)],
      ["Home", () => player.scrub(0)],
      ["End", () => player.scrub(player.lastTick)],
      ["[", () => player.stepToEvent(-1)],
      ["]", () => player.stepToEvent(1)],
      ["+", () => player.zoomTime(0.5)],
      ["=", () => player.zoomTime(0.5)],
      ["-", () => player.zoomTime(2)],
    ]);
    player.root.addEventListener("keydown", (event) => {
      const { key, target } = event;
      if (key === "Enter" && target.matches("[type=checkbox]")) return target.click();
      const hasOwnUse = key !== " " && key !== "Escape" && target.matches(".tick, select");
      const isShortcut = event.metaKey || event.ctrlKey !== event.altKey;
      if (hasOwnUse || isShortcut || !keys.has(key)) return;
      event.preventDefault();
      if (key === " " && target === field && !player.isPlaying) this.#takeField();
      keys.get(key)(event);
    });
    // Some browsers press a button when the space bar comes up.
    player.root.addEventListener("keyup", (event) => event.key === " " && event.preventDefault());
  }
}
