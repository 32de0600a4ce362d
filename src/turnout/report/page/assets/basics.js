// Elements and numbers. Names reach the page only as text nodes and attribute values, never as markup.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

/** A new element. An attribute whose value is a function listens for the event of that name. */
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const greatest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
const circle = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const diamond = (x, y, r) => `M${x} ${y - r}l${r} ${r}l${-r} ${r}l${-r} ${-r}z`;

/** A text as a search takes it, so that "Koln" finds "Köln". */
const folded = (text) => text.toLowerCase().replaceAll("ß", "ss").normalize("NFKD").replace(/\p{M}/gu, "");

/** Asks for a component's sheet. */
const explain = (name) => dispatchEvent(new CustomEvent("explain", { detail: name }));

const numberFormats = new Map();

/** So many significant digits, but never fewer than the whole number has. */
function amount(value, digits = 3) {
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size < 1e-4 || size >= 1e15) return Number(value.toPrecision(digits)).toExponential();
  const key = size >= 10 ** (digits - 1) ? 0 : digits;
  if (!numberFormats.has(key)) {
    const options = key ? { maximumSignificantDigits: key } : { maximumFractionDigits: 0 };
    numberFormats.set(key, new Intl.NumberFormat("en", options));
  }
  return numberFormats.get(key).format(value);
}

/** Close to 1, more digits are needed to tell a value from it. */
function digitsFor(value) {
  const gap = Math.abs(1 - value);
  return gap > 1e-12 && gap < 0.1 ? Math.floor(-Math.log10(gap)) + 2 : 3;
}

const FORMATS = {
  text: (value) => value,
  flag: (value) => (value ? "yes" : "no"),
  amount: (value) => amount(value),
  exact: (value) => amount(value, 12),
  cost: (value) => amount(value, 12).replace(/\.\d$/, "$&0"),
  ratio: (value) => amount(value, digitsFor(value) + 1),
  share: (value) => `${amount(100 * value, digitsFor(value))}\u00a0%`,
};
