// Chooses what is written along the edges of a timeline: the ticks above it, and the parts beside it.

const MOST_NUMBERED_EVENTS = 60;
const NUMBER_GAP = 14;

/** Ticks to number in a timeline's window, those that say most first. The caller drops what does not fit. */
function ticksToNumber({ run, axis, window, spans, cell }) {
  const room = 8 * run.timescale.widestLabel(axis.tickAt(window.to)) + 18;
  let step = 1;
  for (let turn = 0; step * cell < room; turn++) step *= [2, 2.5, 2][turn % 3];
  const folds = axis.foldsIn(window);
  const rounds = [];
  for (let column = window.from; column < window.to; column++) {
    if (axis.tickAt(column) % step === 0) rounds.push(axis.tickAt(column));
  }
  if (!folds.length) return rounds;

  // Between folds no number follows from its neighbours, so the events themselves are numbered.
  const onsets = run.rows.flatMap((_, track) => onsetsOf(run.events, track, spans));
  return [
    ...run.marks.map((mark) => mark.tick).filter((tick) => isInWindow(axis.columnOf(tick), window)),
    ...(onsets.length <= MOST_NUMBERED_EVENTS ? onsets : []),
    ...folds.filter((fold) => fold.column + 2 < window.to).map((fold) => fold.end + 1),
    ...rounds,
  ];
}

const isInWindow = (column, { from, to }) => column >= from && column < to;

/** The first tick of each stretch, within the spans, in which a track is not 0. */
function onsetsOf(tracks, track, spans) {
  const onsets = [];
  for (const [start, end] of spans) {
    tracks.forEachStretch(track, start, end, (tick, _, value) => value && onsets.push(tick));
  }
  return onsets;
}

/**
 * The rows of the space-time diagram in bands to be named: the tallest top-level parts first, and then each
 * machine that belongs to none, as most cells of a grid do.
 */
function rowBands({ order, groups, groupOf, names }) {
  const bands = [];
  order.forEach((leaf, row) => {
    const group = groups[groupOf[leaf]];
    if (group && bands.at(-1)?.group === group) bands.at(-1).rows++;
    else bands.push({ group, label: group?.name ?? names[leaf], row, rows: 1 });
  });
  const rank = ({ group, rows }) => (group ? rows : 0);
  return bands.sort((one, other) => rank(other) - rank(one));
}
