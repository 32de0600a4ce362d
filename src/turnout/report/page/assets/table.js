// A table that sorts, filters, and shows its rows a few at a time.

const FIRST_ROWS = 12;
const MORE_ROWS = 100;
const PRINTED_ROWS = 100;
const byName = new Intl.Collator("en", { numeric: true }).compare;

const HAS_SHEET = new Set(data.explained);
const NAMING = ["component", "support", "components", "serves"]; // The columns whose names lead to sheets.

/** A cell's text, with a button for each component that it names: one, or a list such as "A, B (heat) and C". */
function withSheets(text) {
  const button = (name) => html("button", { type: "button", class: "named", click: () => explain(name) }, name);
  if (HAS_SHEET.has(text)) return [button(text)];
  const pieces = text.split(/(, | and | × | \()/);
  const parts = [];
  for (let start = 0; start < pieces.length; start += 2) {
    // A name may hold a separator itself, so the longest goes first.
    const end = [5, 3, 1].map((count) => start + count).find((at) => HAS_SHEET.has(pieces.slice(start, at).join("")));
    parts.push(end ? button(pieces.slice(start, end).join("")) : pieces[start], pieces[end ?? start + 1] ?? "");
    if (end) start = end - 1;
  }
  return parts;
}

function cellText(value, column) {
  if (value === undefined) return ""; // The column does not apply to the row.
  if (value === null) return column.missing;
  if (column.kind !== "text" && typeof value === "string") return value.startsWith("-") ? "minus infinite" : "infinite";
  return FORMATS[column.kind](value);
}

class Table {
  constructor(place, title, printedRows = PRINTED_ROWS) {
    this.limit = FIRST_ROWS;
    this.order = null;
    this.filter = html("input", {
      type: "search",
      placeholder: "Filter by name",
      "aria-label": `Filter by name: ${title}`,
      input: () => this.drawRows(),
    });
    this.count = html("span", { role: "status" });
    this.more = html("button", { type: "button", click: () => this.showMore() }, "Show more");
    this.head = html("tr");
    this.body = html("tbody");
    this.foot = html("tfoot");
    this.meanings = html("dl", { class: "meanings" });
    this.top = html("div", { class: "tools" }, this.filter);
    const table = html("table", { "aria-label": title }, html("thead", {}, this.head), this.body, this.foot);
    const frame = html("div", { class: "scroll" }, table);
    const hint = html("span", { hidden: "", class: "hint" }, "Scroll sideways for more columns.");
    new ResizeObserver(() => (hint.hidden = frame.scrollWidth <= frame.clientWidth)).observe(table);
    place.append(this.top, frame, html("div", { class: "tools" }, this.count, this.more, hint), this.meanings);
    addEventListener("beforeprint", () => this.drawRows(Math.max(this.limit, printedRows), Boolean(this.total)));
    addEventListener("afterprint", () => this.drawRows());
  }

  show({ columns, rows, total, note = "" }) {
    Object.assign(this, { columns, rows, total, note });
    this.top.hidden = rows.length <= FIRST_ROWS && !this.filter.value;
    this.head.replaceChildren(
      ...columns.map((column) => {
        const button = html("button", { type: "button", click: () => this.sortBy(column) }, column.label);
        const look = column.kind === "text" ? "" : "numeric";
        return html("th", { scope: "col", class: look, "data-gloss": column.gloss }, button);
      }),
    );
    const explained = columns.filter((column) => column.meaning);
    this.meanings.replaceChildren(
      ...explained.map(({ label, meaning }) => html("div", {}, html("dt", {}, `${label}. `), html("dd", {}, meaning))),
    );
    this.drawRows();
  }

  showMore() {
    this.limit += MORE_ROWS;
    this.drawRows();
  }

  /** Names start from A, and numbers from the greatest. */
  sortBy({ key, kind }) {
    const sign = this.order?.key === key ? -this.order.sign : kind === "text" ? 1 : -1;
    this.order = { key, sign };
    this.drawRows();
  }

  matching() {
    const wanted = folded(this.filter.value.trim());
    const holds = (cell, index) => this.columns[index].kind === "text" && folded(cell ?? "").includes(wanted);
    return this.rows.filter((row) => !wanted || row.some(holds));
  }

  /** What is undefined comes last in both directions. */
  sorted(rows) {
    const index = this.columns.findIndex((column) => column.key === this.order?.key);
    [...this.head.children].forEach((cell, own) => {
      if (own === index) cell.setAttribute("aria-sort", this.order.sign > 0 ? "ascending" : "descending");
      else cell.removeAttribute("aria-sort");
    });
    if (index < 0) return rows;
    const compare = this.columns[index].kind === "text" ? byName : (a, b) => Number(a) - Number(b) || 0;
    return rows.sort(({ [index]: a }, { [index]: b }) =>
      a == null || b == null ? (a == null) - (b == null) : this.order.sign * compare(a, b),
    );
  }

  /** On paper, a table with a total ignores its filter, or the rows would not add up. */
  drawRows(limit = this.limit, unfiltered = false) {
    const rows = this.sorted(unfiltered ? [...this.rows] : this.matching());
    const shown = rows.slice(0, limit);
    const cell = (value, index) => {
      const column = this.columns[index];
      const text = cellText(value, column);
      const look = column.kind !== "text" ? "numeric" : text.length > 28 ? "long" : "";
      return html("td", { class: look }, ...(NAMING.includes(column.key) ? withSheets(text) : [text]));
    };
    const total = this.total && [...this.total];
    if (total && rows.length < this.rows.length) total[0] += ` of all ${amount(this.rows.length)} rows`;
    this.body.replaceChildren(...shown.map((row) => html("tr", {}, ...row.map(cell))));
    this.foot.replaceChildren(...(total ? [html("tr", {}, ...total.map(cell))] : []));
    this.more.hidden = shown.length === rows.length;
    const filtered = rows.length < this.rows.length ? ` that match, of ${amount(this.rows.length)} in all` : "";
    const whole = shown.length === this.rows.length && shown.length > 0;
    const count = whole ? "" : `Showing ${amount(shown.length)} of ${amount(rows.length)} rows${filtered}.`;
    this.count.textContent = `${count} ${this.note}`.trim();
  }
}
