// One run in a player: its drawings, and the words that follow the cursor. The other words are in the page.

const TRUTH_VALUES = [
  ["✗ false", "fail"],
  ["? open", "unknown"],
  ["✓ true", "pass"],
];
const NO_TRUTH_VALUE = ["–", "faint"];
const MOST_EXCITED_LISTED = 8;

function fromTemplate(id) {
  return document.getElementById(id).content.cloneNode(true);
}

class Side {
  constructor(root, run, player) {
    const find = (selector) => root.querySelector(selector);
    find(".diagram").after(fromTemplate("figures"));
    find(".facts").prepend(fromTemplate("facts"));
    find(".about-property").hidden = !run.subformulas.length;
    this.run = run;
    [this.excited, this.watched, this.ended] = ["p.excited", ".watched", ".ended"].map(find);
    this.ended.textContent = `The trace ended at ${run.timescale.moment(run.length - 1)}`;
    this.network = new NetworkView(find(".network"), run, player);
    this.timeline = new TimelineView(find(".timeline"), run, player);
    this.values = run.subformulas.map(([text, depth]) => {
      const [value, formula] = [element("span", "value"), element("span", "", text)];
      formula.style.paddingLeft = `${2 * Math.min(depth, 12)}ch`;
      find(".subformulas").appendChild(element("li", "")).append(value, formula);
      return value;
    });
  }

  /** The timeline's cursor goes to the tick `onAxis`. `watched` is the name of a part to follow closely, or undefined. */
  show(tick, onAxis, watched) {
    const { run } = this;
    const leaf = run.network.leafNamed.get(watched);
    const isOver = hasEnded(run, tick);
    this.network.show(tick, leaf);
    this.timeline.show(onAxis);
    this.ended.hidden = !isOver;
    this.watched.textContent = leaf === undefined ? "" : narratePart(run, leaf, tick);
    this.values.forEach((value, track) => {
      const [text, style] = TRUTH_VALUES[run.truth.at(track, tick)] ?? NO_TRUTH_VALUE;
      Object.assign(value, { textContent: text, className: `value ${style}` });
    });
    const excited = run.network.names.filter((_, leaf) => this.network.looks[leaf]?.phase === "excited");
    const listed = someOf(excited, MOST_EXCITED_LISTED) || "nothing";
    this.excited.textContent = isOver ? "the trace has ended" : listed;
  }
}
