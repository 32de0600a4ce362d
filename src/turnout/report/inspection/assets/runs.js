// The page of runs: an index, and a map of the chosen run. The address ends in its number, such as #3.

const MOST_NAMED_NODES = 150;
const MOST_TIMETABLES = 5;
const LETTER_WIDTH = 7;
const buttons = [...byId("index").children];
const pathOf = (links) => links.map((link) => data.links[link]).join("");
const viewer = new Viewer(byId("map"), { draw, point() {}, pick() {} });
let chosen;

function symbol(event, x, y) {
  if (event === "reverses") return svg("path", { d: diamond(x, y, 6), fill: "#d55e00" });
  if (event === "calls" || event === "via") return svg("path", { d: circle(x, y, 6), fill: "white", stroke: "#1d2329" });
  return svg("rect", { x: x - 5, y: y - 5, width: 10, height: 10, fill: "#1d2329" });
}

function draw() {
  const [left, top] = viewer.onScreen(0, 0);
  byId("scene").setAttribute("transform", `translate(${left} ${top}) scale(${viewer.scale})`);
  const inView = (places) =>
    places
      .map((place) => [...place.slice(0, -2), ...viewer.onScreen(...place.slice(-2))])
      .filter((place) => place.at(-2) >= 0 && place.at(-2) <= viewer.width && place.at(-1) >= 0 && place.at(-1) <= viewer.height);
  const written = [];
  /** The text at the first of these heights at which it covers no other. */
  function label(text, x, y, shifts, attributes = {}) {
    const width = LETTER_WIDTH * text.length;
    const fitsRight = x + 9 + width <= viewer.width;
    const start = fitsRight ? x + 9 : x - 9 - width;
    const isFree = (at) => written.every(([from, to, level]) => from > start + width || to < start || Math.abs(level - at) > 14);
    const level = shifts.map((shift) => y + shift).find(isFree);
    if (level === undefined) return [];
    written.push([start, start + width, level]);
    const anchor = fitsRight ? { x: x + 9 } : { x: x - 9, "text-anchor": "end" };
    return [svg("text", { ...anchor, y: level, ...attributes }, text)];
  }
  const marks = inView(chosen.marks);
  const nodes = inView(data.nodes);
  const isPassed = ([name]) => chosen.stations.includes(name);
  const stations = inView(data.stations).sort((a, b) => isPassed(b) - isPassed(a));
  const named = [...stations, ...(nodes.length <= MOST_NAMED_NODES ? nodes : [])];
  const texts = marks.flatMap(([, text, x, y]) => label(text, x, y, [4, 19, -11, 34, -26], { class: "mark" }));
  byId("labels").replaceChildren(
    ...named.flatMap(([name, x, y]) => [svg("path", { d: circle(x, y, 2), fill: "#59636e" }), ...label(name, x, y, [4])]),
    ...marks.map(([event, , x, y]) => symbol(event, x, y)),
    ...texts,
  );
}

function zoomTo(boxes) {
  if (!boxes.length) return;
  const [left, top] = ["x", "y"].map((side) => Math.min(...boxes.map((box) => box[side])));
  const right = Math.max(...boxes.map((box) => box.x + box.width));
  const bottom = Math.max(...boxes.map((box) => box.y + box.height));
  const scale = Math.min((viewer.width - 2 * MARGIN) / (right - left), (viewer.height - MARGIN) / (bottom - top));
  viewer.show(data, { x: (left + right) / 2, y: (top + bottom) / 2, zoom: clamp(scale / viewer.fit, 1, DEEPEST) });
}

const isWanted = (text) => folded(text).includes(folded(byId("find").value.trim()));

/** The commonest of the chosen run, or of those that hold what is searched for. */
function listTimetables() {
  const matching = chosen.timetables.filter(([, stops]) => isWanted(stops));
  const listed = (matching.length ? matching : chosen.timetables).slice(0, MOST_TIMETABLES);
  const lines = listed.map(([trains, stops]) => `${amount(trains)} × ${stops}`);
  if (listed.length < chosen.timetables.length) lines.push(`and ${amount(chosen.timetables.length - listed.length)} more`);
  byId("timetables").replaceChildren(...lines.map((line) => html("li", {}, line)));
}

function choose(index) {
  chosen = data.runs[index];
  buttons.forEach((button, own) => button.setAttribute("aria-current", own === index));
  byId("name").textContent = chosen.name;
  byId("course").textContent = chosen.course;
  byId("through").textContent = chosen.stations.length ? `Through ${chosen.stations.join(", ")}` : "";
  byId("usual").setAttribute("d", pathOf(chosen.usual));
  byId("others").setAttribute("d", pathOf(chosen.others));
  listTimetables();
  viewer.show(data);
  const [usual, others] = [byId("usual").getBBox(), byId("others").getBBox()];
  zoomTo([usual, others].filter((box) => box.width || box.height));
}

buttons.forEach((button, index) =>
  button.addEventListener("click", () => {
    history.replaceState(null, "", `#${index + 1}`);
    choose(index);
  }),
);
byId("find").addEventListener("input", () => {
  data.runs.forEach((run, index) => {
    buttons[index].hidden = ![run.name, run.course, ...run.stations, ...run.timetables.map(([, stops]) => stops)].some(isWanted);
  });
  listTimetables();
});
byId("tracks").setAttribute("d", data.links.join(""));
choose(clamp(parseInt(location.hash.slice(1)) || 1, 1, data.runs.length) - 1);
