// Making elements and spelling figures. Text only ever enters the page as text nodes.

const NOBODY = -1;
const TIME_UNITS = [
  [1e6, "s"],
  [1e3, "ms"],
  [1, "µs"],
  [1e-3, "ns"],
];
const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  for (const child of children.flat()) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function replace(element, ...children) {
  element.replaceChildren();
  filled(element, {}, children);
}

const definitions = (pairs) =>
  pairs.flatMap(([term, text]) => [html("dt", {}, term), html("dd", {}, text)]);

// Two buttons, of which one is pressed.
function toggle(first, second, onChange) {
  const press = (isFirst) => {
    first.setAttribute("aria-pressed", isFirst);
    second.setAttribute("aria-pressed", !isFirst);
    onChange(isFirst);
  };
  first.onclick = () => press(true);
  second.onclick = () => press(false);
  return press;
}

const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const shorten = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);
const longest = (texts) => texts.reduce((most, text) => Math.max(most, text.length), 0);
const count = (number) => number.toLocaleString("en-US", { maximumFractionDigits: 8 });

function size(bytes) {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 4);
  if (power === 0) return `${bytes} B`;
  return `${(bytes / 1024 ** power).toFixed(1)} ${["", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

function duration(microseconds) {
  const [unit, name] = microseconds < 1e6 ? [1e3, "ms"] : [1e6, "s"];
  return `${+(microseconds / unit).toPrecision(4)} ${name}`;
}

// A simulated clock may need any unit, and more digits.
function simulatedTime(microseconds, digits = 6) {
  const rounded = +microseconds.toPrecision(digits);
  const [unit, name] =
    TIME_UNITS.find(([unit]) => rounded >= unit || !rounded) ?? TIME_UNITS.at(-1);
  const number = rounded / unit;
  const text = number.toLocaleString("en-US", { maximumSignificantDigits: digits });
  return `${number < 1e6 ? text : (+number.toPrecision(digits)).toExponential()} ${name}`;
}

// How many of the first `length` places pass a test that fails from some place on.
function countWhile(length, passes) {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

const median = (numbers) => Float64Array.from(numbers).sort()[numbers.length >> 1];

function extent(numbers) {
  let [low, high] = [Infinity, -Infinity];
  for (const number of numbers) [low, high] = [Math.min(low, number), Math.max(high, number)];
  return [low, high];
}
