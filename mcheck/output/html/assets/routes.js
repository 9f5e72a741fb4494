// The two paths of a race, as races.py writes them, lit on the network and in the space-time diagram.

/** The second is drawn narrower and over the first, so that both show where they share a stretch. */
const ROUTE_STYLES = [
  { name: "first", halo: 6, dashes: [] },
  { name: "second", halo: 3, dashes: [5, 3] },
];
const HEIGHT_FOR_FULL_HALO = 320;

function readRoutes(routes) {
  const read = async (route, place) => {
    const [leaves, ticks] = [await unpack(route.leaves), await unpackTicks(route.ticks)];
    return { ...route, ...ROUTE_STYLES[place], leaves, ticks };
  };
  return Promise.all(routes.map(read));
}

/** A band of the route's colour, which reaches beyond a line of this width. */
function drawHalo(context, route, path, width, { height, colours }) {
  const lineWidth = width + 2 * route.halo * Math.min(height / HEIGHT_FOR_FULL_HALO, 1);
  Object.assign(context, { strokeStyle: colours[`${route.name}-halo`], lineWidth }).stroke(path);
}

function routeLegend({ routes }) {
  return routes.map(({ name }) => {
    const entry = element("span", "", `${name} path`);
    entry.prepend(element("span", `swatch ${name}`));
    return entry;
  });
}
