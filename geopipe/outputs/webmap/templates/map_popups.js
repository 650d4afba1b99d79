// What a click shows: a pipe's panel with its chart, or a grid cell's or soil's values.

function factsTable(data, columns, i, names) {
  const text = (name, value) => (typeof value !== "number" || /year$|_id$/.test(name) && name !== "breaks_per_km_year" ? String(value) : amount(value));
  const rows = names
    .filter((name) => (columns[name]?.[i] ?? null) !== null)
    .map((name) => element("tr", {}, element("th", {}, data.titles[name] ?? name), element("td", {}, text(name, columns[name][i]))));
  return element("table", {}, ...rows);
}

function areaPanel(data, layer, i, heading) {
  const names = Object.keys(layer.columns).filter((name) => name !== heading);
  const title = heading === "grid_cell" ? `Cell ${layer.columns[heading][i]}` : (layer.columns[heading][i] ?? "Soil");
  return element("div", { className: "facts" }, element("h2", {}, title), factsTable(data, layer.columns, i, names));
}

function pipePanel(data, i, colouring) {
  const { columns } = data.pipes, value = (name) => columns[name]?.[i] ?? null;
  const description = [
    !value("stretch_name") && value("street"),
    value("material"),
    value("diameter") && `${amount(value("diameter"))} ${data.units.diameter}`,
    value("length") && `${amount(value("length"))} ${data.units.length}`,
    value("install_year") && `laid ${value("install_year")}`,
  ];
  const members = stretchOf(data, i), total = (name) => members.reduce((sum, k) => sum + (columns[name][k] ?? 0), 0);
  const stretch = value("stretch_id") && `Stretch ${value("stretch_id")}, ${value("stretch_name")}: ${amount(total("length"))} ${data.units.length} in ${members.length} ${members.length > 1 ? "pipes" : "pipe"}, ${money(data, total("replace_cost"))}`;
  const why = data.scenario ? [`In the scenario “${data.scenario.title}”, which rests on ${data.lifeBasis}.`] : [value("note"), value("year_reason"), ...certainty(data, value)];
  const verdict = { scheduled: `Replace in ${value("replace_year")}`, beyond_horizon: `Not ${data.scenario ? "replaced" : "due"} within ${data.horizon} years` };
  const facts = new Set(["priority", "job_id", "treatment", "treatment_year", "renewed_by", "plan_treatment", "plan_treatment_year", "plan_year", "plan_reason", "saving", "new_diameter", "economic_year", "n_breaks", "break_rate", "threshold_rate", "break_even_cost", "imputed", colouring]);
  facts.delete("replace_year");
  facts.delete("customers_out");
  if (data.scenario) ["plan_year", "plan_reason", "saving", "treatment", "treatment_year", "plan_treatment", "plan_treatment_year"].forEach((name) => facts.delete(name));
  if (!value("saving")) facts.delete("saving");
  if (value("driver") === "cost") facts.delete("economic_year");
  return element(
    "div",
    { className: "facts" },
    element("h2", {}, `Pipe ${value("pipe_id")}`),
    element("p", { className: "muted" }, description.filter(Boolean).join(" · ")),
    element("p", { className: "verdict" }, verdict[value("status")] ?? STATUS[value("status")]),
    stretch && element("p", { className: "stretch" }, stretch),
    element("p", {}, why.join(" ")),
    shutoffLine(data, i),
    value("reasons") && element("p", {}, element("b", {}, "Why: "), `${value("reasons")}.`),
    value("break_rate") !== null && rateChart(data, i),
    factsTable(data, columns, i, [...facts]),
  );
}

function certainty(data, value) {
  const chance = value("p_due_10y"), low = value("replace_year_low"), high = value("replace_year_high");
  if (chance === null) return [];
  const percent = chance < 0.01 ? "under 1" : chance > 0.99 ? "over 99" : Math.round(100 * chance);
  const range = low === high ? (value("status") === "due" ? "now" : low) : `${low} to ${high ?? `beyond ${data.firstYear + data.horizon - 1}`}`;
  const kind = ["life", "job"].includes(value("driver")) ? "Allowing for shorter or longer lives" : "80% range";
  return [low === null ? "" : `${kind}: ${range}.`, `Chance of being due within ten years: ${percent}%.`];
}

// Past breaks as ticks on the time axis, and the forecast rate against the threshold.
function rateChart(data, i) {
  const { columns } = data.pipes, threshold = columns.threshold_rate[i];
  const yearOf = (date) => Number(date.slice(0, 4)) + (Date.parse(date) - Date.parse(date.slice(0, 4))) / 31556952000;
  const now = yearOf(data.now);
  const breaks = data.breaks.columns.date.filter((_, b) => data.breaks.columns.pipe[b] === i).map(yearOf);
  const rates = data.curves.growth.map((growth) => columns.break_rate[i] * Math.exp((growth[i] ?? 0) / 20));
  const first = Math.min(Math.max(data.from ? yearOf(data.from) : 0, columns.install_year[i]), now - 5);
  const last = now + Math.min(data.horizon, Math.max(40, (columns.replace_year[i] ?? 0) - now + 10));
  const highest = 1.25 * Math.max(threshold, Math.min(Math.max(...rates), 2 * Math.max(threshold, rates[0])));
  const x = (year) => 4 + (292 * (year - first)) / (last - first), y = (rate) => Math.max(78 - (76 * rate) / highest, -1e4);
  const label = (text, at, height, anchor, fill = "#5a6472") => svg("text", { x: at, y: height, "text-anchor": anchor, fill }, text);
  const line = (x1, y1, x2, y2, stroke, more) => svg("line", { x1, y1, x2, y2, stroke, ...more });
  const points = data.curves.years.map((years, k) => `${x(now + years)},${y(rates[k])}`).join(" ");
  return svg(
    "svg",
    { viewBox: "0 0 300 94", role: "img", "aria-label": "Past breaks, and the forecast break rate against the threshold" },
    svg("rect", { x: 4, y: 0, width: x(now) - 4, height: 78, fill: "#f1f3f6" }),
    line(4, 78, 296, 78, "#8a94a0"),
    line(4, y(threshold), 296, y(threshold), "#39424e", { "stroke-dasharray": "4 3" }),
    svg("polyline", { points, fill: "none", stroke: "#cb181d", "stroke-width": 2 }),
    label("— forecast rate", 7, 11, "start", "#cb181d"),
    label("threshold", 7, Math.max(y(threshold), 11) + (y(threshold) < 28 ? 11 : -3), "start", "#39424e"),
    ...breaks.map((year) => line(x(year), 67, x(year), 78, "#222831", { class: "break", "stroke-width": 1.5 })),
    label(breaks.length ? `${Math.floor(first)}: breaks` : Math.floor(first), 4, 91, "start"),
    x(now) > 85 ? label("now", x(now), 91, "middle") : "",
    label(Math.round(last), 296, 91, "end"),
  );
}
