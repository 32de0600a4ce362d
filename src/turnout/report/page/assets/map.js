// The map and the stations' drawings. Tracks scale with the view; marks and names keep their size.

const MOST_NAMES = 70;
const REACH = 22; // Pixels within which a pointer means a mark.
const FEW = 15; // So many components can all have their names.
const NEIGHBOURS = 6; // Around a selected component, the view holds about so many others.
const CROWD = 150; // With more components than this in view, the map shows only those that stand out.
const HAS_PLAN = Boolean(data.budget ?? data.programme);

class NetworkMap {
  constructor({ whole, stations, criticality }) {
    Object.assign(this, { whole, stations: new Map(stations), criticality: new Map(criticality) });
    Object.assign(this, { station: "", chosen: new Set(), spent: new Map(), when: "in the plan", pointed: null, selected: null });
    this.mostCritical = greatest([...this.criticality.values()]);
    this.tracks = svg("path", { class: "tracks" });
    this.links = svg("path", { class: "chosen-links" });
    this.ground = svg("g", {}, this.tracks, this.links);
    this.shapes = svg("g");
    this.names = svg("g");
    byId("map").append(this.ground, this.shapes, this.names);
    this.viewer = new Viewer(byId("map"), {
      draw: () => this.draw(),
      point: (place) => this.point(place),
      pick: (place) => this.pick(place),
    });
    byId("zoom-in").onclick = () => this.viewer.zoom(ZOOM_STEP);
    byId("zoom-out").onclick = () => this.viewer.zoom(1 / ZOOM_STEP);
    byId("zoom-fit").onclick = () => this.viewer.show(this.scene);
    if (this.stations.size) {
      byId("station").append(...stations.map(([name]) => html("option", { value: name }, name)));
      byId("station").onchange = (event) => this.open(event.target.value);
      byId("map-back").onclick = () => this.back();
      byId("map-panel").addEventListener("keydown", (event) => {
        if (event.key === "Escape" && this.station) this.back();
      });
    }
    this.open("");
  }

  /** A station's drawing, or with no name the map as it was left. */
  open(station) {
    if (!this.station) this.mapView = this.viewer.view;
    this.station = station;
    this.scene = this.stations.get(station) ?? this.whole;
    this.pointed = null;
    if (this.stations.size) {
      byId("station").value = station;
      byId("map-back").hidden = !station;
    }
    this.tracks.setAttribute("d", this.scene.tracks);
    this.describe();
    this.viewer.show(this.scene, station ? undefined : this.mapView);
  }

  back() {
    this.open("");
    byId("map").focus();
  }

  /** Rings a component and moves close to it, in its station's drawing if it has one. With no name, lets go of it. */
  select(name) {
    this.selected = name;
    const placeIn = (scene) => scene.components.find(([other]) => other === name);
    const station = placeIn(this.scene) && !this.overview ? this.station : [...this.stations].find(([, scene]) => placeIn(scene))?.[0];
    if (station !== undefined && station !== this.station) this.open(station);
    const place = placeIn(this.scene);
    if (!place) return this.draw();
    const away = this.scene.components.map(([, x, y]) => distance([x, y], place.slice(1, 3))).sort((a, b) => a - b);
    const zoom = away.length > 2 * FEW ? this.viewer.height / 2 / (away[NEIGHBOURS] || 1) / this.viewer.fit : 1;
    this.viewer.show(this.scene, zoom > 1 ? { x: place[1], y: place[2], zoom: Math.min(zoom, DEEPEST) } : undefined);
  }

  highlight(chosen, spent, when = this.when) {
    Object.assign(this, { chosen, spent, when });
    this.describe();
    this.draw();
  }

  get overview() {
    return this.stations.size > 0 && !this.station;
  }

  describe() {
    const { components } = this.scene;
    const chosen = components.filter(([name]) => this.chosen.has(name));
    this.links.setAttribute("d", chosen.map(([, , , path]) => path ?? "").join(""));
    const count = HAS_PLAN ? `: ${chosen.length} of ${components.length} ${this.when}` : "";
    byId("map-title").textContent = this.station ? `${this.station}${count}` : "Map";
    const key = (kind, path, text) =>
      html("span", {}, svg("svg", { "aria-hidden": true }, svg("path", { class: kind, d: path })), text);
    const offMap = data.supports.filter((name) => this.chosen.has(name)).length;
    const keys = [
      HAS_PLAN && key("chosen", diamond(9, 9, 7), this.when[0].toUpperCase() + this.when.slice(1)),
      components.length && key("plain", circle(9, 9, 3), HAS_PLAN ? `Other ${data.noun.many}` : "Can fail"),
      components.length && !HAS_PLAN && key("weight", circle(9, 9, 8), "Area shows criticality"),
      this.overview && key("station", circle(9, 9, 2.5), "Station: click to open"),
      this.overview && HAS_PLAN && key("weight", circle(9, 9, 8), "Area shows its share"),
      data.supports.length && html("span", {}, `Supports are on no map${offMap ? `: ${offMap} ${this.when}` : ""}`),
      this.scene.schematic && html("span", {}, "Schematic: the network has no coordinates"),
      this.station && html("span", {}, "Straightened and stretched: not to scale"),
    ];
    byId("legend").replaceChildren(...keys.filter(Boolean));
  }

  /** What lies in view, in pixels. A mark of higher rank gets its name first. */
  visibleMarks() {
    const { viewer, scene } = this;
    const inView = (items, describe) =>
      items.flatMap(([name, x, y, extra]) => {
        const at = viewer.onScreen(x, y);
        const inside = at[0] > -20 && at[0] < viewer.width + 20 && at[1] > -20 && at[1] < viewer.height + 20;
        return inside ? [{ name, at, weight: 0, ...describe(name, extra) }] : [];
      });
    const mostSpent = greatest([...this.spent.values()]);
    const components = inView(scene.components, (name) => {
      const weight = this.criticality.get(name) / this.mostCritical || 0;
      const selected = name === this.selected;
      if (this.chosen.has(name)) return { kind: "chosen", rank: selected ? 9 : 2 + weight, selected };
      return { kind: "plain", rank: selected ? 9 : weight, weight: HAS_PLAN ? 0 : weight, selected };
    });
    const labels = inView(scene.labels, (name, side) => {
      if (!this.overview) return { kind: "exit", rank: 5, side, opens: this.stations.has(name) };
      const weight = this.spent.get(name) / mostSpent || 0;
      return { kind: "station", rank: 4 + weight, weight, opens: this.stations.has(name) };
    });
    const crowded = (this.overview || scene.dense) && components.length > CROWD;
    const shown = components.filter((mark) => !crowded || mark.selected || mark.kind === "chosen" || mark.weight > 0.05);
    // From afar, a station's components lie on top of each other, and their names would only hide the stations.
    const afar = this.overview && labels.length > 2 && scene.components.length > FEW;
    const many = shown.length > FEW && viewer.view.zoom < 2 && !this.overview;
    for (const mark of shown) {
      mark.afar = afar && !mark.selected;
      mark.nameless = mark.afar || (many && mark.rank < (scene.dense ? 0.2 : 0.01));
    }
    return [...labels, ...shown, ...inView(scene.nodes, () => ({ kind: "node", rank: 1.5 }))];
  }

  draw() {
    const { viewer } = this;
    this.ground.setAttribute("transform", `translate(${viewer.onScreen(0, 0)}) scale(${viewer.scale})`);
    this.marks = this.visibleMarks();
    const small = (this.small = (this.overview || this.scene.dense) && this.marks.length > CROWD);
    const layer = (kind, shape, radius, marks = this.marks.filter((mark) => mark.kind === kind)) =>
      svg("path", { class: kind, d: marks.map((mark) => shape(...mark.at, radius(mark))).join("") });
    this.shapes.replaceChildren(
      layer("weight", circle, (mark) => (small ? 14 : 22) * Math.sqrt(mark.weight), this.marks.filter((m) => m.weight)),
      layer("node", circle, () => 3.5),
      layer("plain", circle, () => (this.overview || this.scene.dense ? 2 : 3)),
      layer("station", circle, () => (small ? 1.3 : 2.5)),
      layer("chosen", diamond, () => (small ? 3.5 : this.overview || this.scene.dense ? 6 : 7.5)),
      layer("selected", circle, () => 11, this.marks.filter((mark) => mark.selected)),
    );
    this.drawNames();
  }

  /** Each name takes the first free place around its mark, or waits for a closer view. */
  drawNames() {
    const ranked = this.marks.filter((mark) => !mark.nameless).sort((a, b) => b.rank - a.rank);
    const pointed = this.marks.find((mark) => mark.name === this.pointed?.name && mark.kind === this.pointed.kind);
    const chosen = this.marks.filter((mark) => mark.kind === "chosen");
    const solid = chosen.map(({ at: [x, y] }) => [x - 5, y - 5, x + 5, y + 5]);
    const taken = [];
    const names = [];
    for (const mark of new Set([pointed, ...ranked].filter(Boolean))) {
      const prefix = this.station && mark.name.startsWith(`${this.station} `) ? this.station.length + 1 : 0;
      const text = mark.name.slice(prefix);
      const width = text.length * 7.4 + 2;
      // A station that is ringed by the plan's marks needs its name all the same.
      const box =
        this.freePlace(mark, width, [...taken, ...solid]) ??
        (mark.kind === "station" && this.freePlace(mark, width, taken));
      if (!box) continue;
      taken.push([box[0] - 3, box[1] - 2, box[2] + 3, box[3] + 2]);
      const strong = mark === pointed || mark.selected || mark.kind === "chosen" || (mark.kind === "station" && mark.weight);
      const look = strong ? "strong" : mark.kind === "plain" && !mark.weight ? "quiet" : "";
      const middle = { x: (box[0] + box[2]) / 2, y: box[3] - 2, "text-anchor": "middle" };
      names.push(svg("text", { ...middle, class: look, "data-kind": mark.kind }, text));
      if (names.length >= MOST_NAMES * (this.small ? 0.3 : 1)) break;
    }
    this.names.replaceChildren(...names);
  }

  freePlace({ at: [x, y], kind, side }, width, taken) {
    const [right, left, above, below] = [[9, -6], [-9 - width, -6], [-width / 2, -21], [-width / 2, 9]];
    const beside = side < 0 ? [left, right] : [right, left];
    const places = this.overview || kind === "exit" ? [...beside, above, below] : [above, below, ...beside];
    if (kind === "station") places.push([9, -21], [-9 - width, -21], [9, 9], [-9 - width, 9]);
    const inside = (box) => box[0] > 0 && box[1] > 0 && box[2] < this.viewer.width && box[3] < this.viewer.height;
    const apart = (a, b) => a[2] < b[0] || b[2] < a[0] || a[3] < b[1] || b[3] < a[1];
    return places
      .map(([dx, dy]) => [x + dx, y + dy, x + dx + width, y + dy + 12])
      .find((box) => inside(box) && taken.every((other) => apart(box, other)));
  }

  nearest(place) {
    const near = this.marks.filter((mark) => !mark.afar && distance(mark.at, place) < REACH);
    return near.sort((a, b) => distance(a.at, place) - distance(b.at, place))[0] ?? null;
  }

  point(place) {
    const mark = this.nearest(place);
    if (mark === this.pointed) return;
    this.pointed = mark;
    byId("map").classList.toggle("pointing", Boolean(mark?.opens || HAS_SHEET.has(mark?.name)));
    this.drawNames();
  }

  /** A click on a station's mark or name opens it, and one on a component's mark its sheet. */
  pick(place) {
    const frame = byId("map").getBoundingClientRect();
    const [x, y] = [frame.left + place[0], frame.top + place[1]];
    const text = document.elementFromPoint(x, y)?.closest("[data-kind=station], [data-kind=exit]");
    const mark = this.nearest(place);
    if (this.stations.has(text?.textContent)) this.open(text.textContent);
    else if (mark?.opens) this.open(mark.name);
    else if (HAS_SHEET.has(mark?.name)) explain(mark.name);
    else this.point(place);
  }
}
