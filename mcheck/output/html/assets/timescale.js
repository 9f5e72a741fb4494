// Every tick and every length of time that the script writes or reads goes through here, as in timescale.py.

const LEAST_GROUPED_TICK = 1_000_000;

/** In a run that goes on beyond a million ticks, all numbers have commas. */
function plainTicks(length) {
  const label = (tick) => (length > LEAST_GROUPED_TICK ? tick.toLocaleString("en") : String(tick));
  return {
    name: "tick",
    heading: "tick",
    /** On an axis. */
    label,
    /** In a sentence. */
    moment: (tick) => `tick ${label(tick)}`,
    /** On a button. */
    brief: label,
    duration: (ticks) => `${ticks.toLocaleString("en")} tick${ticks === 1 ? "" : "s"}`,
    /** To and from the field in which a tick is typed. */
    toField: (tick) => String(tick),
    fromField: (text) => Number(text),
    fieldStep: 1,
    widestLabel: (last) => label(last).length,
  };
}

/** The same for a spec with a `tick`, which is so many of the `unit`. */
function timeInUnits({ unit, tick: size, places }) {
  const fixed = (tick) => (tick * size).toFixed(Math.min(places, 100));
  const label = (tick) => (places ? fixed(tick).replace(/\.?0+$/, "") : fixed(tick));
  const moment = (tick) => `${label(tick)} ${unit}`;
  return {
    name: unit,
    heading: `time (${unit})`,
    label,
    moment,
    brief: moment,
    duration: moment,
    toField: label,
    fromField: (text) => Math.round(Number(text) / size),
    fieldStep: size,
    widestLabel: (last) => fixed(last).length,
  };
}
