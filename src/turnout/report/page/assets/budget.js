// The sliders, and all that follows them: the answer, the frontier's point, the shares, the map and the plan.

/** A state at a point of the frontier, from the changes that lead up to it. */
function stateAt(changes, index) {
  const state = new Map();
  for (const step of changes.slice(0, index + 1)) {
    for (const [key, value] of step) value ? state.set(key, value) : state.delete(key);
  }
  return state;
}

/** What a typed number may mean: first with the page's own marks, as in 1,234.5, and then with a decimal comma. */
function readings(typed) {
  const text = typed.trim().replace("−", "-");
  const digits = /^[+-]?[1-9]\d?\d?([\s'’]\d{3})+([.,]\d*)?$/.test(text) ? text.replace(/[\s'’]/g, "") : text;
  const point = /^[+-]?(?=\.?\d)(\d*|[1-9]\d?\d?(,\d{3})+)(\.\d*)?(e[+-]?\d\d?)?$/i.test(digits);
  const comma = /^[+-]?(?=,?\d)(\d*|[1-9]\d?\d?(\.\d{3})+)(,\d*)?$/.test(digits);
  const values = point ? [Number(digits.replaceAll(",", ""))] : [];
  if (comma) values.push(Number(digits.replaceAll(".", "").replace(",", ".")));
  return [...new Set(values)];
}

/** The page's own marks hold. But 250.000 is thousands where the page would not write it so, or 250 buys nothing. */
function meant(typed, [own, other], stops) {
  if (other === undefined || other < own) return own;
  const cheapest = stops.find((stop) => stop > 0);
  const fits = typed.endsWith("0") && other <= stops.at(-1);
  return fits || (own < cheapest && other >= cheapest && cheapest >= 1000) ? other : own;
}

class Budget {
  constructor(budget, map) {
    Object.assign(this, budget, { map });
    this.resources.forEach((resource, index) => this.addSlider(resource, index));
    this.planned = this.resources.map((resource) => resource.plan ?? resource.stops.at(-1));
    this.chart = new FrontierChart(this.points, this.resources[0], (cost) => {
      const nearest = (best, stop) => (Math.abs(stop - cost) < Math.abs(best - cost) ? stop : best);
      this.set(0, this.resources[0].stops.reduce(nearest));
    });
    this.table = new Table(byId("plan-table"), "Plan", Infinity);
    byId("save").onclick = () => this.save();
    addEventListener("resize", () => (byId("answer").style.minHeight = ""));
    byId("reset").onclick = () => this.show([...this.planned]);
    this.show([...this.planned]);
    // What gets the focus, or is scrolled to, must come to rest below the sliders.
    const keepClear = () => (document.documentElement.style.scrollPaddingTop = `${byId("budget").offsetHeight + 12}px`);
    new ResizeObserver(keepClear).observe(byId("budget"));
    byId("first").addEventListener("focusin", ({ target }) => {
      const isCovered = target.getBoundingClientRect().top < byId("budget").getBoundingClientRect().bottom;
      if (isCovered && target.matches(":focus-visible") && !byId("budget").contains(target)) target.scrollIntoView();
    });
  }

  /** A slider stops at each cost of the frontier, so that every press of an arrow key counts. */
  addSlider(resource, index) {
    const costs = [...this.points.map((point) => point.cost[index]), resource.plan, resource.limit];
    resource.stops = [...new Set(costs)].filter((cost) => cost !== null).sort((a, b) => a - b);
    resource.slider = html("input", {
      type: "range",
      id: `slider-${index}`,
      max: resource.stops.length - 1,
      input: (event) => this.set(index, resource.stops[event.target.value]),
    });
    resource.field = html("input", {
      type: "text", // A number field drops a comma that is not the browser's own decimal mark.
      inputmode: "decimal",
      "aria-describedby": "budget-note",
      "aria-label": `${resource.label}, as a number`,
      change: ({ target }) => this.type(index, target.value.trim()),
    });
    byId("sliders").append(html("label", { for: `slider-${index}` }, resource.label), resource.slider, resource.field);
  }

  type(index, text) {
    const values = text ? readings(text) : [this.budgets[index]];
    if (!values.length) {
      const advice = "Write one such as 47,000.90 or 47 000,90, without a unit or currency sign.";
      this.resources[index].field.setAttribute("aria-invalid", true);
      return this.note(`“${text}” is not a number. ${advice} The budget is unchanged.`, "fault");
    }
    const value = meant(text, values, this.resources[index].stops);
    this.set(index, value);
    const notes = [this.outOfRange(index, value)];
    if (values.length > 1 && text.includes(".")) {
      const [taken, other] = value === values[0] ? [value, values[1]] : [amount(value, 12), `${text}0`];
      notes.unshift(`“${text}” is read as ${taken}. If you meant otherwise, write ${other}.`);
    }
    this.note(notes.join(" ").trim());
  }

  /** Why the page shows another budget than the one that was typed, if it does. */
  outOfRange(index, value) {
    const { stops, marks, limit } = this.resources[index];
    const [typed, least, most] = [value, stops[0], stops.at(-1)].map((one) => marks.join(FORMATS.cost(one)));
    if (value < stops[0]) {
      const why = stops[0] ? `The actions that are already decided take ${least}` : "A budget cannot be negative";
      return `${why}, so ${least} is shown instead of ${typed}.`;
    }
    if (value <= stops.at(-1)) return "";
    if (limit === null) return `No plan that was found needs more than ${most}, so that is shown instead of ${typed}.`;
    return `The study searched only up to ${most}, so that is shown. For ${typed}, raise portfolio.budget and run it again.`;
  }

  note(text, look = "") {
    Object.assign(byId("budget-note"), { textContent: text, className: look });
  }

  /** Nothing is known beyond the study's limit, and the decided actions must be paid for. */
  set(index, value) {
    const { stops } = this.resources[index];
    this.show(this.budgets.map((old, own) => (own === index ? clamp(value, stops[0], stops.at(-1)) : old)));
  }

  bestWithin(budgets) {
    let best = -1;
    this.points.forEach(({ cost, gain }, index) => {
      const affordable = cost.every((own, resource) => own <= budgets[resource]);
      if (affordable && (best < 0 || gain > this.points[best].gain)) best = index;
    });
    return best;
  }

  show(budgets) {
    this.budgets = budgets;
    const isPlan = budgets.every((budget, index) => budget === this.planned[index]);
    const index = isPlan ? this.plan.point : this.bestWithin(budgets);
    const amounts = this.resources.map(({ stops, slider, field, marks }, own) => {
      const text = marks.join(FORMATS.cost(budgets[own]));
      slider.value = stops.findLastIndex((stop) => stop <= budgets[own]);
      slider.setAttribute("aria-valuetext", text);
      field.value = FORMATS.cost(budgets[own]).replaceAll(",", " "); // With a comma, it could not be typed back.
      field.removeAttribute("aria-invalid");
      return text;
    });
    this.note("");
    byId("reset").setAttribute("aria-disabled", isPlan);

    const { action, lines } = (isPlan ? this.plan : this.points[index]).advice;
    const opening = isPlan ? this.plan.opening : `For a budget of ${amounts.join(" and ")},`;
    byId("headline").textContent = `${opening} ${action}`;
    byId("lines").replaceChildren(...lines.map((line) => html("p", {}, line)));
    const shortcut = (id, cost) =>
      html("input", { type: "button", id, value: "Show it", click: () => this.show([...cost]) });
    const { cheaper, best } = this.plan;
    if (isPlan && cheaper) byId("lines").lastChild.append(shortcut("cheaper", cheaper));
    if (isPlan && best) byId("lines").children[best.line].append(shortcut("pays-best", best.cost));

    const taken = isPlan ? this.plan.taken : [...stateAt(this.taken, index).keys()].sort((a, b) => a - b);
    const offers = taken.map((number) => this.offers[number]);
    const spent = stateAt(this.spent, index);
    this.chart.show(this.points[index], budgets);
    this.map?.highlight(new Set(offers.map((offer) => offer.component)), spent);
    this.showPlan(offers, stateAt(this.core, index), this.points[index], isPlan);
    if (byId("shares")) this.showShares(spent);
    // The words keep the room that they once took, or the map below would jump with every step of a slider.
    byId("answer").style.minHeight = `${byId("answer").offsetHeight}px`;
  }

  /** What an action adds to the others is worked out only for the study's own plan. */
  showPlan(offers, core, point, isPlan) {
    const actions = offers.map((offer, row) => ({
      ...offer,
      ...(isPlan ? this.plan.worth[row] : {}),
      saves: this.plan.saves[row],
      core_index: core.get(offer.component) ?? 1,
    }));
    const idle = {
      saves: !isPlan,
      minutes: actions.some((action) => action.minutes === undefined),
      kind: new Set(offers.map((offer) => offer.kind)).size < 2,
      core_index: actions.every((action) => action.core_index === 1),
      cost_for_each: !(point.gain > 0),
    };
    const columns = this.columns.filter(({ key }) => !idle[key]);
    const stations = new Set(offers.map((offer) => offer.station));
    const total = {
      component: "Total",
      ...point.worth,
      ...Object.fromEntries(point.cost.map((cost, index) => [`cost ${index}`, cost])),
      [isPlan ? "saves" : "saves_alone"]: point.gain,
      cost_for_each: point.gain > 0 ? point.cost[0] / point.gain : null,
    };
    const cells = (row) => columns.map(({ key }) => row[key]);
    const rows = [...actions, ...this.setups.filter(({ station }) => stations.has(station))].map(cells);
    this.table.show({ columns, rows, total: cells(total) });
  }

  /** Every row of the plan in view, written as the files in csv/ are. */
  save() {
    const { columns, rows, total } = this.table;
    const changed = new RegExp(`^(?:${this.changed})$`, "is");
    const cell = (value) =>
      typeof value === "string" ? `"${changed.test(value) ? "'" : ""}${value.replaceAll('"', '""')}"` : (value ?? "");
    const lines = [columns.map(({ label }) => label), ...rows, total].map((row) => `${row.map(cell).join(",")}\r\n`);
    const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
    html("a", { href, download: `${data.name}-plan-${this.budgets.join("-")}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  showShares(spent) {
    const ranked = [...spent].sort((a, b) => b[1] - a[1] || byName(a[0], b[0]));
    const total = ranked.reduce((sum, [, own]) => sum + own, 0);
    const row = ([station, own]) =>
      html(
        "button",
        { type: "button", title: `${station}: ${this.resources[0].marks.join(amount(own))}`, click: () => this.openStation(station) },
        html("span", { class: "name" }, station),
        html("span", { class: "fill", style: `width: ${(100 * own) / ranked[0][1]}%` }),
        html("span", { class: "number" }, FORMATS.share(own / total)),
      );
    byId("shares").replaceChildren(...ranked.map((entry) => html("li", {}, row(entry))));
    const count = ranked.length === 1 ? "1 station gets" : `${ranked.length} stations get`;
    byId("shares-note").textContent = ranked.length ? `${count} a share.` : "Nothing is spent.";
  }

  openStation(station) {
    if (!this.map.stations.has(station)) return;
    this.map.open(station);
    byId("map").focus();
  }
}
