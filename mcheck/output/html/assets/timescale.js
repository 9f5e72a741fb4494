// Every tick and every length of time that the script writes or reads goes through here, as in timescale.py.

const LEAST_GROUPED_TICK = 1_000_000;

const timescale = {
  name: "tick",
  /** On an axis or a button. */
  label: (tick) => (tick < LEAST_GROUPED_TICK ? String(tick) : tick.toLocaleString("en")),
  /** In a sentence. */
  moment: (tick) => `tick ${timescale.label(tick)}`,
  duration: (ticks) => `${ticks.toLocaleString("en")} tick${ticks === 1 ? "" : "s"}`,
  /** To and from the field in which a tick is typed. */
  toField: (tick) => String(tick),
  fromField: (text) => Number(text),
};
