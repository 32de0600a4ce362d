// A programme: the slider for the year, which moves the map and the table, and the charts by year and by budget.

FORMATS.year = String;
const COLOURS = 5; // Further kinds of action share the last.
const CHART = { height: 150, left: 46, right: 14, top: 8, bottom: 20, row: 17 };

/** About four round numbers that span the values. */
function roundTicks(low, high, leastStep = 0) {
  const rough = (high - low || Math.abs(high) || 1) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max([1, 2, 5, 10].find((times) => times * power >= rough) * power, leastStep);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.max(Math.ceil(high / step) - first, 1) + 1 }, (_, at) => (first + at) * step);
}

const scaleOf = (ticks, from, to) => (value) => from + ((to - from) * (value - ticks[0])) / (ticks.at(-1) - ticks[0]);

/** Sizes a chart to its place, and gives its width. */
function sized(chart, height) {
  const width = chart.clientWidth || 400;
  chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
  chart.style.height = `${height}px`;
  return width;
}

const gridLines = (ticks, y, width) =>
  ticks.flatMap((tick) => [
    svg("path", { class: "grid", d: `M${CHART.left} ${y(tick)}H${width - CHART.right}` }),
    svg("text", { class: "tick", x: CHART.left - 5, y: y(tick) + 4, "text-anchor": "end" }, tickText(tick)),
  ]);

class Programme {
  constructor(programme, map) {
    Object.assign(this, programme, { map, first: programme.years[0].year });
    const keys = this.columns.map((column) => column.key);
    this.work = this.years.map(() => []);
    for (const cells of this.rows) {
      const row = Object.fromEntries(keys.map((key, at) => [key, cells[at]]));
      this.work[row.year - this.first].push({ ...row, cells: cells.map((cell) => cell ?? undefined).slice(1) });
    }
    this.table = new Table(byId("year-table"), "The year's work");
    byId("year").oninput = (event) => this.show(event.target.valueAsNumber);
    this.drawKinds();
    this.show(this.first + Math.max(this.work.findIndex((rows) => rows.length), 0));
    this.drawCurves();
    addEventListener("resize", () => (this.drawYears(), this.drawCurves()));
  }

  money(value) {
    return `${this.marks[0]}${amount(value)}${this.marks[1]}`;
  }

  look({ component, action }) {
    return component ? `kind-${Math.min(this.kinds.indexOf(action), COLOURS - 1)}` : "kind-setup";
  }

  show(year) {
    this.year = byId("year").value = byId("year-shown").textContent = year;
    const [rows, { budget, spent, actions, faults, backlog }] = [this.work, this.years].map((all) => all[year - this.first]);
    const counted = (count) => `${amount(count)} ${count === 1 ? data.noun.one : data.noun.many}`;
    const ofBudget = budget === null ? "" : ` of ${this.money(budget)}`;
    byId("year-title").textContent = `The programme in ${year}`;
    byId("year-note").textContent = [
      actions ? `Work on ${counted(actions)}, for ${this.money(spent)}${ofBudget}.` : "No work.",
      faults === null ? "" : `Expected faults: ${amount(faults)}.`,
      backlog ? `Past their life by the end of the year: ${counted(backlog)}.` : "",
    ].join(" ");
    byId("year-table").hidden = !rows.length;
    const byCost = [...rows].sort((a, b) => b.cost - a.cost);
    this.table.show({ columns: this.columns.slice(1), rows: byCost.map((row) => row.cells) });
    const byStation = new Map();
    for (const { station, cost } of rows) byStation.set(station, (byStation.get(station) ?? 0) + cost);
    this.map?.highlight(new Set(rows.map((row) => row.component)), byStation, `with work in ${year}`);
    this.drawYears();
  }

  drawKinds() {
    const key = (look, text, shape = svg("rect", { class: look, width: 12, height: 12 })) =>
      html("span", {}, svg("svg", { "aria-hidden": true }, shape), text);
    const names = this.kinds.length > COLOURS ? [...this.kinds.slice(0, COLOURS - 1), "others"] : this.kinds;
    const keys = names.map((name, at) => key(`kind-${at}`, name));
    if (this.work.flat().some((row) => !row.component)) keys.push(key("kind-setup", "set-ups"));
    if (this.years[0].budget !== null) keys.push(key("", "budget", svg("path", { class: "allowed", d: "M0 6h12" })));
    byId("kinds").replaceChildren(...keys);
  }

  drawYears() {
    this.drawBars(byId("spending"), (row) => row.cost, this.years.map((year) => year.budget));
    this.drawBars(byId("counts"), (row) => (row.component ? 1 : 0), [], 1);
    if (this.timelines.length) this.drawTimelines();
  }

  /** The years along a chart: each one's left edge, their width, and the shapes that mark them. A click picks one. */
  yearAxis(chart, left, width, height) {
    const band = (width - left - CHART.right) / this.years.length;
    const x = (year) => left + band * (year - this.first);
    chart.onclick = (event) => {
      const at = Math.floor((event.clientX - chart.getBoundingClientRect().left - left) / band);
      this.show(this.first + clamp(at, 0, this.years.length - 1));
    };
    const named = this.years.filter((_, at) => at % Math.ceil(38 / band) === 0);
    const label = ({ year }) => svg("text", { class: "tick", x: x(year) + band / 2, y: height - 5, "text-anchor": "middle" }, year);
    const current = svg("rect", { class: "current", x: x(this.year), y: 0, width: band, height: height - CHART.bottom });
    return { x, band, shapes: [current, ...named.map(label)] };
  }

  drawBars(chart, size, limits, leastStep = 0) {
    const width = sized(chart, CHART.height);
    const { x, band, shapes } = this.yearAxis(chart, CHART.left, width, CHART.height);
    const totals = this.work.map((rows) => rows.reduce((sum, row) => sum + size(row), 0));
    const ticks = roundTicks(0, greatest([...totals, ...limits]), leastStep);
    const y = scaleOf(ticks, CHART.height - CHART.bottom, CHART.top);
    const bars = this.work.flatMap((rows, at) => {
      const sums = new Map();
      for (const row of rows) sums.set(this.look(row), (sums.get(this.look(row)) ?? 0) + size(row));
      let top = 0;
      return [...sums].sort().map(([look, sum]) => {
        const place = { x: x(this.first + at) + 0.15 * band, y: y((top += sum)), width: 0.7 * band, height: y(0) - y(sum) };
        return svg("rect", { class: look, ...place }, svg("title", {}, `${this.first + at}: ${amount(sum)}`));
      });
    });
    const allowed = limits.map((limit, at) => (limit === null ? "" : `M${x(this.first + at)} ${y(limit)}h${band}`));
    chart.replaceChildren(...gridLines(ticks, y, width), ...shapes, ...bars, svg("path", { class: "allowed", d: allowed.join("") }));
  }

  drawTimelines() {
    const chart = byId("timelines");
    const names = [...new Set(this.timelines.map(([name]) => name))];
    const height = names.length * CHART.row + CHART.bottom;
    const width = sized(chart, height);
    const left = Math.min(7 * greatest(names.map((name) => name.length)) + 12, width / 3);
    const { x, band, shapes } = this.yearAxis(chart, left, width, height);
    const top = (name) => names.indexOf(name) * CHART.row + 2;
    const bars = this.timelines.flatMap(([component, year, action, life]) => {
      const next = this.timelines.find(([name, later]) => name === component && later > year)?.[1];
      const end = Math.min(year + (life ?? Infinity), next ?? this.first + this.years.length);
      const [look, place] = [this.look({ component, action }), { x: x(year), y: top(component), height: CHART.row - 4 }];
      return [
        svg("rect", { class: `${look} lasting`, ...place, width: x(end) - x(year) - 1 }),
        svg("rect", { class: look, ...place, width: band - 1 }, svg("title", {}, `${component}: ${action} in ${year}`)),
      ];
    });
    const label = (name) => svg("text", { x: left - 6, y: top(name) + 11, "text-anchor": "end" }, name);
    chart.replaceChildren(...shapes, ...bars, ...names.map(label));
    const some = this.treated > names.length ? `Of ${amount(this.treated)} with work, the ${names.length} that save most. ` : "";
    byId("timelines-note").textContent = `${some}The colours are those of the charts above.`;
  }

  drawCurves() {
    const titles = { total_cost: "Total cost", faults: "Faults in an average year", backlog: "Backlog at the end" };
    const points = this.budgets.filter((point) => point.budget !== null);
    const shown = Object.entries(titles).filter(([key]) => points.length && points[0][key] !== null);
    const charts = shown.map(([, title]) => svg("svg", { role: "img", "aria-label": `${title} against the yearly budget` }));
    byId("curves").replaceChildren(...shown.map(([, title], at) => html("figure", {}, html("h2", {}, title), charts[at])));
    shown.forEach(([key], at) => this.drawCurve(charts[at], points, key));
  }

  drawCurve(chart, points, key) {
    const height = CHART.height + 34;
    const width = sized(chart, height);
    const [values, along] = [points.map((point) => point[key]), roundTicks(0, points.at(-1).budget)];
    const ticks = roundTicks(key === "total_cost" ? Math.min(...values) : 0, Math.max(...values), key === "backlog" ? 1 : 0);
    const [x, y] = [scaleOf(along, CHART.left, width - CHART.right), scaleOf(ticks, height - 36, CHART.top)];
    const place = (point) => [x(point.budget), y(point[key])];
    const mark = (point) =>
      point.case === "study"
        ? svg("path", { class: "chosen", d: diamond(...place(point), 7) })
        : svg("path", { class: point.feasible ? "met" : "missed", d: circle(...place(point), 3.5) });
    const label = (at, line, text) => svg("text", { class: "tick", x: at, y: height - line, "text-anchor": "middle" }, text);
    const currency = this.marks.join("").trim();
    chart.replaceChildren(
      ...gridLines(ticks, y, width),
      svg("path", { class: "curve", d: `M${points.map(place).join("L")}` }),
      ...points.map(mark),
      ...along.map((tick) => label(x(tick), 20, tickText(tick))),
      label((width + CHART.left) / 2, 4, `Budget a year${currency ? `, ${currency}` : ""}`),
    );
  }
}
