// The time axis of a player. A column is one tick, or else a fold: many ticks, which time_axis.py chooses.

/** The place of the last of some rising numbers that is at most `value`, or `low - 1`. */
function lastAtMost(numbers, value, low = 0, end = numbers.length) {
  while (low < end) {
    const middle = (low + end) >> 1;
    if (numbers[middle] <= value) low = middle + 1;
    else end = middle;
  }
  return low - 1;
}

class TimeAxis {
  /** Fold n has the ticks `starts[n]` up to `ends[n]`. Those in `skips` hide laps of a loop, not quiet. */
  constructor(ticks, starts, ends, skips) {
    Object.assign(this, { ticks, starts, ends, skips, isFolded: starts.length > 0 });
    let saved = 0;
    this.foldColumns = starts.map((start, fold) => {
      const column = start - saved;
      saved += ends[fold] - start - 1;
      return column;
    });
    this.columns = this.columnOf(ticks - 1) + 1;
  }

  columnOf(tick) {
    const fold = lastAtMost(this.starts, tick);
    return fold < 0 ? tick : this.foldColumns[fold] + Math.max(tick - this.ends[fold] + 1, 0);
  }

  /** The first tick of a column. */
  tickAt(column) {
    const fold = lastAtMost(this.foldColumns, column);
    if (fold < 0) return column;
    const beyond = column - this.foldColumns[fold];
    return beyond ? this.ends[fold] + beyond - 1 : this.starts[fold];
  }

  /** The folds among the columns `from` up to `to`. */
  foldsIn({ from, to }) {
    const found = [];
    for (let fold = lastAtMost(this.foldColumns, from - 1) + 1; this.foldColumns[fold] < to; fold++) {
      const [column, start, end] = [this.foldColumns[fold], this.starts[fold], this.ends[fold]];
      found.push({ column, start, end, isSkip: Boolean(this.skips[fold]) });
    }
    return found;
  }

  /** The ticks of some columns as spans `[start, end]`, without the skipped laps, which may be countless. */
  spansIn(window) {
    const spans = [[this.tickAt(window.from), this.tickAt(window.to)]];
    for (const { start, end } of this.foldsIn(window).filter((fold) => fold.isSkip)) {
      spans.push([end, spans.at(-1)[1]]);
      spans.at(-2)[1] = start;
    }
    return spans;
  }
}
