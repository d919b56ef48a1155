// What stands in for map tiles: the countries' outlines and a graticule.
import { sharpCanvas } from "./symbols.js";

const STEPS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60]; // degrees
const LEAST_GAP = 90; // pixels between lines
const LAST_ZOOM_WITH_BORDERS = 9; // Closer in, their error of some kilometres would mislead.

/** The rings of a TopoJSON's countries. Its arcs are shared, and given as steps on a grid. */
function rings({ arcs, objects, transform: { scale, translate } }) {
  const lines = arcs.map((steps) => {
    let [x, y] = [0, 0];
    return steps.map(([dx, dy]) => [
      (y += dy) * scale[1] + translate[1],
      (x += dx) * scale[0] + translate[0],
    ]);
  });
  const line = (n) => (n < 0 ? [...lines[~n]].reverse() : lines[n]);
  return objects.countries.geometries
    .flatMap((country) => (country.type === "Polygon" ? country.arcs : country.arcs.flat()))
    .map((ring) => unbroken(ring.flatMap(line)));
}

/** A ring that crosses 180° goes on past it, and one around the South Pole is closed there. */
function unbroken(ring) {
  const first = ring[0][1];
  let last = first;
  const points = ring.map(([latitude, longitude]) => {
    last = longitude + 360 * Math.round((last - longitude) / 360);
    return [latitude, last];
  });
  return Math.abs(last - first) > 180 ? [...points, [-90, last], [-90, first]] : points;
}

export function addBorders(map, topology) {
  const world = rings(topology);
  const shifted = (east) => world.map((ring) => ring.map(([y, x]) => [y, x + east]));
  const land = L.polygon([-360, 0, 360].flatMap(shifted), {
    className: "map-land",
    interactive: false,
    attribution: "Natural Earth",
  });
  const show = () => {
    const isClose = map.getZoom() > LAST_ZOOM_WITH_BORDERS;
    map.getContainer().style.background = isClose ? "var(--land)" : "";
    return isClose ? land.remove() : land.addTo(map);
  };
  map.on("zoomend", show);
  show();
}

export function addGraticule(map) {
  const graticule = L.gridLayer({ pane: "shadowPane", zIndex: 1 });
  graticule.createTile = (tile) => {
    const side = graticule.getTileSize().x;
    const [canvas, pen] = sharpCanvas(side);
    const corner = L.point(tile.x, tile.y).multiplyBy(side);
    const [from, to] = [corner, corner.add([side, side])].map((at) => map.unproject(at, tile.z));
    const place = (lat, lng) => map.project([lat, lng], tile.z).subtract(corner);
    pen.fillStyle = "#8884";
    for (const lng of lines(from.lng, to.lng, tile.z)) pen.fillRect(place(0, lng).x, 0, 1, side);
    for (const lat of lines(to.lat, from.lat, tile.z)) pen.fillRect(0, place(lat, 0).y, side, 1);
    return canvas;
  };
  graticule.addTo(map);

  const labels = L.DomUtil.create("div", "map-degrees", map.getContainer());
  const label = (degrees, side, pixels) => {
    const text = L.DomUtil.create("span", `map-degrees-${side}`, labels);
    text.textContent = `${Number(degrees.toFixed(3))}°`.replace("-", "−");
    text.style[side] = `${pixels}px`;
  };
  const relabel = () => {
    const [seen, zoom] = [map.getBounds(), map.getZoom()];
    labels.replaceChildren();
    for (const lng of lines(seen.getWest(), seen.getEast(), zoom)) {
      label(L.Util.wrapNum(lng, [-180, 180], true), "left", map.latLngToContainerPoint([0, lng]).x);
    }
    for (const lat of lines(seen.getSouth(), seen.getNorth(), zoom)) {
      label(lat, "top", map.latLngToContainerPoint([lat, 0]).y);
    }
  };
  map.on("move moveend", relabel);
  relabel();
}

function lines(from, to, zoom) {
  const pixelsPerDegree = (256 * 2 ** zoom) / 360;
  const step = STEPS.find((each) => each * pixelsPerDegree >= LEAST_GAP) ?? STEPS.at(-1);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, n) => (first + n) * step);
}
