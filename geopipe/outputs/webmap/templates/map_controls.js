// The map's layers, and the controls of the side panel.

const PAGE = 50;
const CLICK_PIXELS = L.Browser.mobile ? 18 : 10;
const byId = (id) => document.getElementById(id);

function start(map, data) {
  for (const name of ["pipes", "breaks", "grid", "soils", "background"]) data[name] &&= unpackLayer(data[name], data.step);
  data.curves.growth = data.curves.growth.map(unpackColumn);
  byId("notes").append(...data.notes.map((note) => element("p", {}, note)));
  const layers = addLayers(map, data);
  const view = { map, data, layers, main: layers.pipes ?? layers.grid, rows: [], listed: PAGE };
  view.ranked = rankOrder(data.pipes);
  setUpColouring(view);
  setUpScenarios(view);
  setUpFilters(view);
  setUpClicks(view);
  refresh(view);
  map.fitBounds((data.gridFirst ? layers.grid : view.main).boundsOf(), { padding: [15, 15], animate: false });
  document.body.dataset.ready = "true";
}

function addLayers(map, data) {
  const layers = {}, overlays = {};
  if (data.background) overlays.Background = backgroundLayer(map, data).addTo(map);
  const kinds = [["soils", "Soils", "area", 0.3], ["grid", "Grid", "area", 0.6], ["pipes", "Pipes", "line"], ["breaks", "Breaks", "point"]];
  kinds.forEach(([name, title, kind, opacity], depth) => {
    if (!data[name]?.shapes) return;
    map.createPane(name).style.zIndex = 350 + depth;
    layers[name] = overlays[title] = new Shapes(data[name], kind, { pane: name, opacity });
    layers[name].colourBy(data[name].legends[0]);
  });
  layers.pipes?.addTo(map);
  if (data.gridFirst) layers.grid.addTo(map);
  const basemaps = addBasemaps(map, data.basemaps);
  L.control.layers(basemaps, Object.fromEntries(Object.entries(overlays).reverse())).addTo(map);
  L.control.scale({ metric: data.units.length === "m", imperial: data.units.length === "ft" }).addTo(map);
  return layers;
}

// It has no legend, and nothing to click.
function backgroundLayer(map, { background, backgroundCredit }) {
  map.createPane("background").style.zIndex = 349;
  const options = { pane: "background", opacity: 0.7, attribution: creditHtml(backgroundCredit) };
  const layer = new Shapes(background, background.filled ? "area" : "line", options);
  layer.colourBy(background.legends[0]);
  return layer;
}

function rankOrder({ count, columns }) {
  const rank = (i) => columns.priority[i] ?? 1e15;
  return Array.from({ length: count }, (_, i) => i).sort((a, b) => rank(a) - rank(b));
}

function setUpColouring(view) {
  const { map, layers, main } = view, box = element("div", { className: "legend", id: "legend" });
  Object.assign(L.control({ position: "bottomright" }), { onAdd: () => box }).addTo(map);
  L.DomEvent.disableClickPropagation(box);
  const drawLegend = () => {
    const visible = Object.values(layers).reverse().filter((layer) => map.hasLayer(layer));
    box.hidden = !visible.length;
    box.replaceChildren(...visible.flatMap(legendRows));
  };
  byId("colouring").append(...main.data.legends.map(({ title, key }) => new Option(title, key)));
  byId("colouring").onchange = ({ target }) => {
    // The grid and the soils follow where they have the same field.
    for (const layer of Object.values(layers)) {
      layer.colourBy(layer.data.legends.find(({ key }) => key === target.value) ?? layer.data.legends[0]);
    }
    if (target.value === "soil_effect") layers.soils?.addTo(map);
    drawLegend();
    refresh(view);
  };
  map.on("overlayadd overlayremove", drawLegend);
  map.whenReady(drawLegend);
}

function legendRows({ legend, kind, classes, options }) {
  const present = new Set(classes);
  const rows = legend.entries.map(({ label, colour, width, tests }, index) => {
    const swatch = element("i", { className: "swatch" });
    const size = { line: { height: `${1.4 * width}px` }, area: { height: "13px", opacity: options.opacity }, point: { height: "5px", width: "5px" } };
    Object.assign(swatch.style, { background: colour }, size[kind]);
    return (tests.length || present.has(index)) && element("div", {}, swatch, label);
  });
  return [element("h2", {}, legend.title), ...rows.filter(Boolean)];
}

function setUpFilters(view) {
  const { data } = view, { columns } = data.pipes;
  const labels = { material: String, diameter: (size) => `${amount(size)} ${data.units.diameter}`, status: (key) => STATUS[key] };
  view.choices = {};
  for (const [name, label] of Object.entries(labels)) {
    const values = [...new Set(columns[name])].sort((a, b) => (a === null) - (b === null) || (a > b) - (a < b));
    view.choices[name] = values;
    byId(name).append(new Option("All", ""), ...values.map((value, k) => new Option(value === null ? "Unknown" : label(value), k)));
    byId(name).onchange = () => refresh(view);
  }
  // The slider's last stop shows every pipe, due or not.
  const end = data.firstYear + data.horizon;
  Object.assign(byId("year"), { min: data.firstYear, max: end, value: end, oninput: () => refresh(view) });
  byId("search").oninput = () => refresh(view);
  byId("search").addEventListener("keydown", ({ key }) => key === "Enter" && view.rows.length && goTo(view, view.rows[0]));
  byId("more").onclick = () => drawList(view, view.listed + PAGE);
  byId("download").onclick = () => {
    const href = URL.createObjectURL(new Blob([toCsv(downloadColumns(data), view.rows)], { type: "text/csv" }));
    element("a", { href, download: "pipes-filtered.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  };
}

function refresh(view) {
  const { data, layers } = view, { columns, count } = data.pipes;
  const planned = byId("colouring").value === "plan_year", years = columns[planned ? "plan_year" : "replace_year"];
  const year = Number(byId("year").value), anyYear = year === Number(byId("year").max);
  const wanted = Object.entries(view.choices)
    .filter(([name]) => byId(name).value !== "")
    .map(([name, values]) => [columns[name], values[byId(name).value]]);
  const query = byId("search").value.trim().toLowerCase();
  const shown = new Uint8Array(count), total = { pipes: 0, length: 0, cost: 0 };
  for (let i = 0; i < count; i++) {
    const due = years[i] !== null && years[i] <= year;
    shown[i] = (anyYear || due) && wanted.every(([values, value]) => values[i] === value);
    if (shown[i] && due) {
      total.pipes += 1;
      total.length += columns.length[i] ?? 0;
      total.cost += columns.replace_cost[i] ?? 0;
    }
  }
  const id = (i) => columns.pipe_id[i].toLowerCase();
  const street = (i) => ((columns.stretch_name ?? columns.street)?.[i] ?? "").toLowerCase();
  view.rows = view.ranked.filter((i) => shown[i] && (!query || id(i).includes(query) || street(i).includes(query)));
  if (query) view.rows.sort((a, b) => (id(b) === query) - (id(a) === query));
  const [unit, size] = data.units.long, label = anyYear ? `${year - 1} (all pipes shown)` : String(year);
  byId("year-verb").textContent = planned ? "Planned" : "Due";
  byId("year-label").textContent = byId("year").ariaValueText = label;
  byId("totals").textContent = !total.pipes ? "No pipes" : `${total.pipes.toLocaleString("en")} pipes ${planned ? "planned" : "due"}, ${amount(total.length / size)} ${unit}, costing ${money(data, total.cost)}`;
  if (layers.pipes) {
    layers.pipes.shown = shown;
  } else {
    const cells = new Set(view.rows.map((i) => columns.grid_cell[i]));
    layers.grid.shown = data.grid.columns.grid_cell.map((cell) => cells.has(cell));
  }
  view.main.repaint();
  drawList(view, PAGE);
}

function openPanel(view, latlng, content, pipe = -1) {
  const { map, data, layers } = view;
  const select = (i) => {
    if (!layers.pipes) return;
    Object.assign(layers.pipes, { selected: i < 0 ? [] : stretchOf(data, i), dry: dryWith(data, i) }).repaint();
    showValves(view, i);
  };
  L.popup({ minWidth: 300, maxWidth: 310, maxHeight: map.getSize().y - 80 })
    .setLatLng(aboveWhatGoesDry(view, pipe, latlng))
    .setContent(content)
    .on("remove", () => select(-1))
    .openOn(map);
  select(pipe);
}

function setUpClicks(view) {
  const { map, data, layers } = view;
  const pipeAt = (latlng) => {
    const found = layers.breaks?.featureAt(latlng, 4) ?? -1;
    return found >= 0 ? data.breaks.columns.pipe[found] : (layers.pipes?.featureAt(latlng, CLICK_PIXELS) ?? -1);
  };
  const inspect = (latlng) => {
    const pipe = pipeAt(latlng), cell = layers.grid.featureAt(latlng), soil = layers.soils?.featureAt(latlng) ?? -1;
    if (pipe >= 0) openPanel(view, latlng, pipePanel(data, pipe, byId("colouring").value), pipe);
    else if (cell >= 0) openPanel(view, latlng, areaPanel(data, data.grid, cell, "grid_cell"));
    else if (soil >= 0) openPanel(view, latlng, areaPanel(data, data.soils, soil, "soil"));
  };
  map.on("click", ({ latlng }) => inspect(latlng));
  map.on("mousemove", L.Util.throttle(({ latlng }) => (map.getContainer().style.cursor = pipeAt(latlng) >= 0 ? "pointer" : ""), 80));
  map.getContainer().ariaLabel = "Map. Arrow keys pan, plus and minus zoom, and Enter opens what is at the centre.";
  map.getContainer().addEventListener("keydown", ({ key, target }) => key === "Enter" && target === map.getContainer() && inspect(map.getCenter()));
  document.addEventListener("keydown", ({ key }) => key === "Escape" && map.closePopup());
}
