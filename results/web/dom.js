// Making elements, and writing numbers. Text only ever enters a page as text nodes.

const byId = id => document.getElementById(id);

function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter(child => child !== null && child !== false));
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  furnish(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  furnish(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

const tooltip = text => svg('title', {}, text);

function showEmpty(element, text) {
  element.replaceChildren(html('p', {class: 'empty'}, text));
}

const PALETTE_SIZE = 8;
const colour = index => `var(--c${index % PALETTE_SIZE})`;
const levelColour = level => colour([6, 0, 2, 1, 3, 4][level % 6]);

// Each entry is [label, colour, shape], or false to be left out.
function legend(entries) {
  return html('div', {class: 'legend'}, entries.filter(Boolean).map(([label, key, shape = 'dot']) =>
    html('span', {}, html('i', {class: shape, style: `--key:${key}`}), label)));
}

function table(headings, rows) {
  return html('table', {},
    html('thead', {}, html('tr', {}, headings.map(heading => html('th', {scope: 'col'}, heading)))),
    html('tbody', {}, rows.map(row => html('tr', {}, row.map(cell => html('td', {}, cell))))));
}

// Each choice is [value, label]. An unchanged list is left alone, as the user may have it open.
function offer(select, choices, chosen) {
  const signature = JSON.stringify(choices);
  if (select.offered !== signature && document.activeElement !== select) {
    select.replaceChildren(...choices.map(([value, label]) => html('option', {value}, label)));
    select.offered = signature;
  }
  if (document.activeElement !== select) select.value = chosen;
}

// Like C's %g, so that the pages and the terminal agree.
function formatNumber(value, digits = 7) {
  if (!Number.isFinite(value)) return '–';
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const isPlain = size === 0 || (size >= 1e-4 && size < 10 ** Math.max(digits, 6));
  return isPlain ? String(rounded) : rounded.toExponential();
}

const COUNT_FORMAT = new Intl.NumberFormat('en-US');
const formatCount = count => COUNT_FORMAT.format(Math.round(count));
const counted = (count, one, several) => `${formatCount(count)} ${count === 1 ? one : several}`;

function formatShare(share) {
  if (!Number.isFinite(share)) return '–';
  return share > 0 && share < 0.001 ? '<0.1%' : `${(100 * share).toFixed(share < 0.0995 ? 1 : 0)}%`;
}

function formatDuration(seconds) {
  const whole = Math.round(seconds);
  if (seconds < 59.5) return `${seconds.toFixed(seconds < 1 ? 2 : seconds < 10 ? 1 : 0)} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor(whole / 60) % 60} min`;
}

const shorten = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

const sum = numbers => numbers.reduce((total, number) => total + number, 0);

// The minima as rows. Of many parameters, only the first have columns.
function minimaTable(problem, minima, mostColumns) {
  const axes = problem.axes.slice(0, mostColumns);
  return table(['', 'objective', ...axes.map(axis => shorten(axis.name, 40)), 'found at'],
    minima.list.map((minimum, k) => [
      [html('span', {class: 'rank'}, k + 1),
        !minimum.converged && html('span', {class: 'tag'}, 'not converged')],
      formatNumber(minimum.objective),
      ...axes.map((_, i) => formatNumber(minimum.values[i])),
      formatCount(minimum.found_at)]));
}
