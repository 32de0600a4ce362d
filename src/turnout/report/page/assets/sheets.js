// The components' sheets, and the search for one by any of its names.

const MOST_FOUND = 12;

/** "Köln Hbf W012" has koln, hbf, w and 12. */
const wordsOf = (text) => (folded(text).match(/\p{N}+|\p{L}+/gu) ?? []).map((word) => word.replace(/^0+(?=.)/, ""));

/** The share of their pairs of letters that two texts have in common (Dice's coefficient). */
function likeness(a, b) {
  const pairs = (text) => new Set([...` ${text}`].map((sign, at, signs) => sign + (signs[at + 1] ?? " ")));
  const [first, second] = [pairs(a), pairs(b)];
  return (2 * [...first].filter((pair) => second.has(pair)).length) / (first.size + second.size);
}

class Sheets {
  constructor(map) {
    this.map = map;
    this.field = byId("find");
    this.field.oninput = () => this.search();
    this.field.onkeydown = (event) => this.key(event);
    byId("found").onkeydown = (event) => this.key(event);
    byId("sheet-close").onclick = () => this.close();
    byId("sheet").onkeydown = (event) => event.key === "Escape" && this.close();
    addEventListener("explain", (event) => this.open(event.detail));
  }

  /** They are unpacked when the first is wanted. */
  get all() {
    return (this.unpacked ??= this.unpack());
  }

  async unpack() {
    const bytes = Uint8Array.from(atob(data.sheets), (sign) => sign.charCodeAt(0));
    const sheets = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
    for (const sheet of sheets) {
      sheet.spellings = [sheet.name, ...sheet.other_names].map((name) => wordsOf(name).join(" "));
      sheet.nameWords = sheet.spellings.join(" ").split(" ");
      sheet.words = [...sheet.nameWords, ...wordsOf(sheet.about)];
    }
    return new Map(sheets.map((sheet) => [sheet.name, sheet]));
  }

  /** From the closest match to the loosest: a whole name, words of a name, their beginnings, and words of its place. */
  matches(sheets, typed) {
    const words = wordsOf(typed);
    const begin = (known) => words.every((word) => known.some((one) => one.startsWith(word)));
    const tests = [
      (sheet) => [sheet.name, ...sheet.other_names].includes(typed),
      (sheet) => sheet.spellings.includes(words.join(" ")),
      (sheet) => words.every((word) => sheet.nameWords.includes(word)),
      (sheet) => begin(sheet.nameWords),
      (sheet) => begin(sheet.words),
    ];
    return [...new Set(tests.slice(0, words.length ? undefined : 1).flatMap((test) => sheets.filter(test)))];
  }

  alike(sheets, typed) {
    const spelling = wordsOf(typed).join(" ");
    const scored = sheets.map((sheet) => [greatest(sheet.spellings.map((one) => likeness(one, spelling))), sheet]);
    return scored.filter(([score]) => score >= 0.4).sort((a, b) => b[0] - a[0]).slice(0, 5).map(([, sheet]) => sheet);
  }

  async search() {
    const sheets = [...(await this.all).values()];
    const typed = this.field.value.trim();
    const found = typed ? this.matches(sheets, typed) : [];
    const shown = found.length || !typed ? found.slice(0, MOST_FOUND) : this.alike(sheets, typed);
    const entry = ({ name, about }) =>
      html("button", { type: "button", click: () => this.open(name) }, html("strong", {}, name), ` ${about}`);
    byId("found").replaceChildren(...shown.map((sheet) => html("li", {}, entry(sheet))));
    let note = found.length > shown.length ? `The first ${shown.length} of ${amount(found.length)}.` : "";
    if (typed && !found.length) note = `Nothing is called “${typed}”.${shown.length ? " Did you mean one of these?" : ""}`;
    byId("found-note").textContent = note;
    return found;
  }

  async key(event) {
    const stops = [this.field, ...byId("found").querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      stops[stops.indexOf(event.target) + step]?.focus();
    } else if (event.key === "Escape") {
      this.clear();
      this.field.focus();
    } else if (event.key === "Enter" && event.target === this.field) {
      const [first] = await this.search();
      if (first) this.open(first.name);
    }
  }

  clear() {
    byId("found").replaceChildren();
    byId("found-note").textContent = "";
  }

  async open(name) {
    const from = document.activeElement;
    const sheet = (await this.all).get(name);
    if (!sheet) return;
    this.cameFrom = byId("found").contains(from) ? this.field : from;
    this.clear();
    byId("sheet-title").textContent = sheet.name;
    byId("sheet-parts").replaceChildren(html("p", {}, sheet.about), ...sheet.parts.flatMap((part) => this.part(part)));
    byId("sheet").hidden = false;
    document.body.classList.add("explaining");
    this.map?.select(name);
    byId("sheet").focus({ preventScroll: true });
    byId("finder").scrollIntoView();
  }

  part({ title, lines, header, rows, numeric = [] }) {
    const row = (tag, cells) =>
      html("tr", {}, ...cells.map((cell, at) => html(tag, { class: numeric.includes(at) ? "numeric" : "" }, cell)));
    const table = () =>
      html("table", { "aria-label": title }, html("thead", {}, row("th", header)), html("tbody", {}, ...rows.map((cells) => row("td", cells))));
    const paragraphs = lines.map((line) => html("p", {}, line));
    return [html("h3", {}, title), ...paragraphs, ...(rows ? [html("div", { class: "scroll" }, table())] : [])];
  }

  close() {
    byId("sheet").hidden = true;
    document.body.classList.remove("explaining");
    this.map?.select(null);
    this.cameFrom?.focus();
  }
}
