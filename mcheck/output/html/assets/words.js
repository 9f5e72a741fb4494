// What the page says about a part at a tick.

/** Such as "a, b and c", or "a, b and 5 more". */
function someOf(names, most) {
  const shown = names.slice(0, most);
  if (names.length > most) shown.push(`${(names.length - most).toLocaleString("en")} more`);
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : shown.join("");
}

const hasEnded = (run, tick) => run.parts.listedTick(tick) === null;

function describePart(run, leaf, tick) {
  const look = run.looks[run.parts.at(leaf, tick)];
  if (!look) return `${run.network.names[leaf]}: the trace has ended`;
  const emits = look.events.length ? `, emits ${someOf(look.events, 3)}` : "";
  return `${run.network.names[leaf]} is in state ${look.state}${emits}`;
}

/** What a part is and hears at a tick, and what becomes of it. */
function narratePart(run, leaf, tick) {
  const { links, names, pins } = run.network;
  const lookOf = (part, at) => run.looks[run.parts.at(part, at)];
  const fires = (name) => run.rows.some((row, track) => row.label === name && run.events.at(track, tick));
  const heard = pins
    .filter((pin) => pin.isInput && pin.leaf === leaf && fires(pin.name))
    .map((pin) => pin.name);
  for (let link = 0; link < links.length; link += 3) {
    const source = links[link + 2] === leaf && lookOf(links[link], tick);
    const place = source ? source.outputs.indexOf(links[link + 1]) : -1;
    if (place >= 0) heard.push(`${names[links[link]]}.${source.events[place]}`);
  }
  const [now, next] = [lookOf(leaf, tick), lookOf(leaf, tick + 1)];
  const hears = heard.length ? `, hears ${someOf(heard, 3)}` : "";
  const becomes = next && next.state !== now.state ? `, and goes to ${next.state}` : "";
  return describePart(run, leaf, tick) + hears + becomes;
}
