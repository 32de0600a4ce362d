// The frontier: the most that can be saved against the first resource, within the budgets of the others.

const FRAME = { left: 48, right: 14, top: 12, bottom: 34 };

/** Round numbers from 0 up to `most`. */
function ticks(most, count) {
  const power = 10 ** Math.floor(Math.log10(most / count));
  const step = power * [1, 2, 5, 10].find((factor) => most / (power * factor) <= count);
  return Array.from({ length: Math.floor(most / step + 1e-9) + 1 }, (_, index) => index * step);
}

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const tickText = (value) => (value >= 1e4 ? compact.format(value) : amount(value));

class FrontierChart {
  /** `choose` gets the amount of the first resource at a click. */
  constructor(points, resource, choose) {
    Object.assign(this, { points, resource, element: byId("frontier") });
    this.mostCost = resource.stops.at(-1) || 1;
    this.mostGain = greatest(points.map((point) => point.bound ?? point.gain)) || 1;
    this.element.onclick = (event) => {
      const { left, width } = this.element.getBoundingClientRect();
      choose(((event.clientX - left - FRAME.left) / (width - FRAME.left - FRAME.right)) * this.mostCost);
    };
    this.size = this.element.getBoundingClientRect();
    new ResizeObserver(([{ contentRect }]) => {
      this.size = contentRect;
      this.draw();
    }).observe(this.element);
  }

  show(point, budgets) {
    Object.assign(this, { point, budgets });
    this.draw();
  }

  draw() {
    const { width, height } = this.size;
    this.element.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const x = (cost) => FRAME.left + (cost / this.mostCost) * (width - FRAME.left - FRAME.right);
    const y = (gain) => height - FRAME.bottom - (gain / this.mostGain) * (height - FRAME.top - FRAME.bottom);
    const label = (text, at, anchor) => svg("text", { class: "tick", x: at[0], y: at[1], "text-anchor": anchor }, text);
    const within = (point) => point.cost.every((cost, index) => index === 0 || cost <= this.budgets[index]);
    const steps = [];
    for (const point of this.points.filter(within).sort((a, b) => a.cost[0] - b.cost[0] || b.gain - a.gain)) {
      if (!steps.length || point.gain > steps.at(-1).gain) steps.push(point);
    }
    const onCurve = new Set(steps);
    const others = this.points.filter((point) => !onCurve.has(point));
    const bounded = this.points.filter((point) => point.bound !== null).sort((a, b) => a.cost[0] - b.cost[0]);
    const curve = steps.map(({ cost, gain }) => `H${x(cost[0])}V${y(gain)}`).join("");
    const start = `M${x(steps[0].cost[0])} ${y(steps[0].gain)}`;
    const bound = bounded.map((point, index) => (index ? `H${x(point.cost[0])}V` : `M${x(point.cost[0])} `) + y(point.bound));
    const [here, limit] = [[x(this.point.cost[0]), y(this.point.gain)], x(this.budgets[0])];
    const right = limit > width - 70;
    this.element.replaceChildren(
      ...ticks(this.mostGain, 5).flatMap((gain) => [
        svg("path", { class: "grid", d: `M${x(0)} ${y(gain)}H${x(this.mostCost)}` }),
        label(tickText(gain), [FRAME.left - 7, y(gain) + 4], "end"),
      ]),
      ...ticks(this.mostCost, 6).map((cost) => label(tickText(cost), [x(cost), y(0) + 15], "middle")),
      label(this.resource.label, [x(this.mostCost / 2), height - 3], "middle"),
      svg("path", { class: "others", d: others.map(({ cost, gain }) => circle(x(cost[0]), y(gain), 1.5)).join("") }),
      svg("path", { class: "curve", d: `${start}${curve}H${x(this.mostCost)}` }),
      svg("path", { class: "bound", d: bound.length ? `${bound.join("")}H${x(this.mostCost)}` : "" }),
      svg("path", { class: "limit", d: `M${limit} ${y(0)}V${here[1]}H${here[0]}`, fill: "none" }),
      svg("path", { class: "chosen", d: diamond(...here, 7) }),
      svg(
        "text",
        {
          id: "frontier-gain",
          x: limit + (right ? -8 : 8),
          y: Math.min(here[1] + 18, y(0) - 5),
          "text-anchor": right ? "end" : "start",
          "font-weight": 700,
        },
        amount(this.point.gain),
      ),
    );
    byId("frontier-note").replaceChildren(
      bounded.length ? "Dashed: what no portfolio can beat. " : "",
      others.length ? "Grey dots: the best for other budgets of the other resources. " : "",
      "From the table ",
      html("code", {}, "frontier"),
      ".",
    );
  }
}
