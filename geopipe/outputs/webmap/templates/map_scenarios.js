// The budget control. Each scenario's years and breaks come ready made.

function setUpScenarios(view) {
  const { data, layers } = view, { outlook } = data, { columns } = data.pipes;
  if (!outlook) return;
  const scheduled = { replace_year: columns.replace_year, status: columns.status, driver: columns.driver };
  const groups = { "": byId("scenario") };
  outlook.scenarios.forEach(({ title, group }, index) => {
    groups[group] ??= byId("scenario").appendChild(element("optgroup", { label: group }));
    groups[group].append(new Option(title, index));
  });
  const describe = (scenario) => {
    byId("scenario-text").textContent = scenario.text;
    if (scenario.breaks) byId("scenario-chart").replaceChildren(breaksChart(outlook, scenario));
  };
  byId("scenario").onchange = ({ target }) => {
    const scenario = outlook.scenarios[target.value];
    data.scenario = scenario.years && scenario;
    Object.assign(columns, scenario.years ? scenarioColumns(outlook, scenario, scheduled) : scheduled);
    layers.pipes?.colourBy(layers.pipes.legend);
    view.map.closePopup();
    describe(scenario);
    refresh(view);
  };
  describe(outlook.scenarios[0]);
  byId("outlook").hidden = false;
}

function scenarioColumns({ placeOfPipe }, scenario, scheduled) {
  const years = unpackColumn(scenario.years), replace_year = placeOfPipe.map((place) => years[place]);
  const withoutYear = (i) => (scheduled.status[i] === "no_estimate" ? "no_estimate" : "beyond_horizon");
  const status = replace_year.map((year, i) => (year === null ? withoutYear(i) : "scheduled"));
  return { replace_year, status, driver: replace_year.map(() => null) };
}

// The columns for a download. What describes the schedule's years would contradict a scenario's.
function downloadColumns({ pipes: { columns }, scenario }) {
  if (!scenario) return columns;
  const ofSchedule = ["driver", "replace_year_low", "replace_year_high", "p_due_10y", "note", "year_reason", "saving"];
  const kept = Object.entries(columns).filter(([name]) => !ofSchedule.includes(name));
  return { ...Object.fromEntries(kept), scenario: columns.pipe_id.map(() => scenario.title) };
}

function breaksChart(outlook, scenario) {
  const without = scenario.withoutRenewal ?? outlook.withoutRenewal, last = without.length - 1;
  const highest = 1.1 * Math.max(...scenario.breaks, Math.min(Math.max(...without), 3 * without[0]));
  const x = (k) => 34 + (262 * k) / Math.max(last, 1), y = (breaks) => 70 - (56 * breaks) / highest;
  // A curve that leaves the chart ends there, and so does not seem to level off.
  const curve = (breaks, style) => svg("polyline", { points: breaks.map((n, k) => (n > highest ? "" : `${x(k)},${y(n)}`)).join(" "), fill: "none", ...style });
  const label = (text, at, height, anchor, fill = "#5a6472") => svg("text", { x: at, y: height, "text-anchor": anchor, fill }, text);
  return svg(
    "svg",
    { viewBox: "0 0 300 84", role: "img", "aria-label": "Breaks a year in this scenario, and with no renewal" },
    svg("line", { x1: 34, y1: 70, x2: 296, y2: 70, stroke: "#8a94a0" }),
    curve(without, { stroke: "#39424e", "stroke-dasharray": "2 3" }),
    curve(scenario.breaks, { stroke: "#cb181d", "stroke-width": 2, class: "breaks" }),
    label("— breaks a year", 34, 9, "start", "#cb181d"),
    label("··· with no renewal", 296, 9, "end", "#39424e"),
    label(amount(Math.round(outlook.breaksToday)), 30, y(without[0]) + 4, "end"),
    label("0", 30, 73, "end"),
    label(outlook.firstYear, 34, 82, "start"),
    label(outlook.firstYear + last, 296, 82, "end"),
  );
}
