// The home page's map. Stations are stamped on canvas tiles, so that thousands cost little.
import { addBorders, addGraticule } from "./ground.js";
import { SIZE, sharpCanvas, symbol } from "./symbols.js";

const REACH = 12; // pixels around the pointer
const MOST_LISTED = 8;
const CROWD = 500; // With more stations than this, symbols are small until the map is close.
const box = document.getElementById("map");

async function fetched(address) {
  const response = await fetch(address);
  if (!response.ok) throw new Error(`${address}: ${response.status}`);
  return response.json();
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const span = (numbers) =>
  numbers.reduce((a, b) => Math.max(a, b)) - numbers.reduce((a, b) => Math.min(a, b));

/** Worst first, each with its pixel at zoom 0. A network astride 180° is kept in one piece. */
function placed(map, groups) {
  const rows = groups.flatMap((group) => group.stations.map((row) => [group, ...row]));
  const [longitudes, eastward] = [rows.map((row) => row[5]), (lng) => (lng + 360) % 360];
  const isAstride = span(longitudes) > 180 && span(longitudes.map(eastward)) < 180;
  return rows.map(([group, id, code, name, lat, lng]) => {
    const position = L.latLng(lat, isAstride ? eastward(lng) : lng);
    const title = name && name !== code ? `${code} ${name}` : code;
    return { group, id, title, position, pixel: map.project(position, 0) };
  });
}

function stationLayer(groups, stations) {
  const layer = L.gridLayer({ pane: "markerPane" });
  const stamps = (radius) => new Map(groups.map((group) => [group, symbol(group.state, radius)]));
  const [small, large] = [stamps(3), stamps(5.5)];
  const worstLast = [...stations].reverse();
  layer.createTile = (tile) => {
    const [side, scale] = [layer.getTileSize().x, 2 ** tile.z];
    const [canvas, pen] = sharpCanvas(side);
    const images = stations.length > CROWD && tile.z < 8 ? small : large;
    for (const { group, pixel } of worstLast) {
      const x = pixel.x * scale - tile.x * side - SIZE / 2;
      const y = pixel.y * scale - tile.y * side - SIZE / 2;
      if (!group.isHidden && x > -SIZE && x < side && y > -SIZE && y < side) {
        pen.drawImage(images.get(group), x, y, SIZE, SIZE);
      }
    }
    return canvas;
  };
  return layer;
}

function addLinks(map, stations, link) {
  const near = ({ latlng }) => {
    const [at, reach] = [map.project(latlng, 0), REACH / 2 ** map.getZoom()];
    const away = (station) => station.pixel.distanceTo(at);
    const found = stations.filter((station) => !station.group.isHidden && away(station) < reach);
    return found.sort((a, b) => away(a) - away(b));
  };
  const tip = L.tooltip({ direction: "top", offset: [0, -8] });
  map.on("mousemove", (event) => {
    const [station] = near(event);
    box.classList.toggle("map-pointing", Boolean(station));
    if (!station) return tip.remove();
    const words = element("span", {}, `${station.title}: ${station.group.label}`);
    tip.setLatLng(station.position).setContent(words).addTo(map);
  });
  map.on("mouseout zoomstart", () => tip.remove());
  map.on("click", (event) => {
    const found = near(event);
    if (!found.length) return;
    const listed = found.slice(0, MOST_LISTED).map(({ id, title, group }) => {
      const anchor = element("a", { href: link.replace("ID", id) }, title);
      return element("p", {}, anchor, `: ${group.label}`);
    });
    if (found.length > MOST_LISTED) listed.push(`+${found.length - MOST_LISTED}`);
    tip.remove();
    map.openPopup(element("div", {}, ...listed), found[0].position);
  });
}

function addLegend(groups, layer) {
  for (const group of groups) {
    const onchange = ({ target }) => {
      group.isHidden = !target.checked;
      layer.redraw();
    };
    const tick = element("input", { type: "checkbox", checked: true, onchange });
    const words = `${group.label}: ${group.stations.length}`;
    const entry = element("label", {}, tick, symbol(group.state, 5.5), words);
    document.getElementById("map-legend").append(entry);
  }
}

async function draw() {
  const [{ groups, link, unplaced }, borders] = await Promise.all(
    [box.dataset.stations, box.dataset.borders].map(fetched),
  );
  document.querySelector("#map-unplaced b").textContent = unplaced;
  document.getElementById("map-unplaced").hidden = !unplaced;
  box.hidden = !groups.length;
  if (box.hidden) return;

  const map = L.map(box, { minZoom: 1, maxZoom: 16, zoomControl: false, scrollWheelZoom: false });
  // Tiles repeat around the world, but the stations are drawn once, wherever they are placed.
  map.options.crs = L.extend({}, L.CRS.EPSG3857, { wrapLng: undefined, infinite: true });
  map.on("focus", () => map.scrollWheelZoom.enable()); // Until then, the wheel scrolls the page.
  map.on("blur", () => map.scrollWheelZoom.disable());
  map.attributionControl.setPrefix("Leaflet");
  L.control.zoom({ zoomInTitle: box.dataset.zoomIn, zoomOutTitle: box.dataset.zoomOut }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);

  const stations = placed(map, groups);
  map.fitBounds(stations.map((station) => station.position), { padding: [24, 24], maxZoom: 11 });
  addBorders(map, borders);
  addGraticule(map);
  addLegend(groups, stationLayer(groups, stations).addTo(map));
  addLinks(map, stations, link);
  new ResizeObserver(() => map.invalidateSize()).observe(box); // The sidebar folds.
}

draw().catch((error) => {
  document.getElementById("map-failure").hidden = false;
  throw error;
});
