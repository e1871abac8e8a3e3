// The posterior as a corner plot: each parameter's marginal on the diagonal, and each pair below.

const CORNER_BINS = 30;
const CORNER_TICKS = 5;
const CORNER_GAP = 8;
const LARGEST_CELL = 210;

// One plot's worth of axes inside a larger picture.
class CornerCell {
  constructor(root, {left, top, size, x}) {
    Object.assign(this, {root, left, top, size, xScale: x, bottom: top + size});
    root.append(svg('rect', {class: 'axis', fill: 'none', x: left, y: top, width: size, height: size}));
  }

  x(value) { return Plot.tame(this.left + this.xScale.along(value) * this.size); }

  y(scale, value) { return Plot.tame(this.bottom - scale.along(value) * this.size); }

  // `parts` has the draws of each minimum, which are stacked.
  marginal(parts, axis) {
    let totals = new Array(CORNER_BINS).fill(0);
    const layers = parts.map(({draws}) => {
      totals = [...totals];
      for (const {copies, values} of draws) {
        totals[Math.floor(CORNER_BINS * this.xScale.along(values[axis]))] += copies;
      }
      return totals;
    });
    const [width, unit] = [this.size / CORNER_BINS, 0.92 * this.size / Math.max(...totals)];
    layers.map((layer, k) => [layer, parts[k].stroke]).reverse().forEach(([layer, fill]) => {
      const steps = layer.map(total => `V${this.bottom - unit * total}h${width}`).join('');
      this.root.append(svg('path',
        {class: 'marginal', fill, d: `M${this.left} ${this.bottom}${steps}V${this.bottom}Z`}));
    });
  }

  pair(parts, xAxis, yAxis, yScale) {
    for (const {draws, stroke} of parts) {
      const d = draws.map(({values}) =>
        `M${this.x(values[xAxis])} ${this.y(yScale, values[yAxis])}h0`).join('');
      this.root.append(svg('path',
        {class: 'dots', d, stroke, 'stroke-width': draws.length > 400 ? 1.5 : 3, opacity: 0.55}));
    }
  }

  labelBelow(name) {
    for (const [value, label] of this.xScale.ticks(CORNER_TICKS)) {
      this.root.append(svg('text', {'text-anchor': 'end',
        transform: `translate(${this.x(value) + 3} ${this.bottom + 10}) rotate(-40)`}, label));
    }
    this.root.append(svg('text', {class: 'label', 'text-anchor': 'middle',
      x: this.left + this.size / 2, y: this.bottom + 62}, shorten(name, 14)));
  }

  labelBeside(name, scale) {
    for (const [value, label] of scale.ticks(CORNER_TICKS)) {
      this.root.append(
        svg('text', {'text-anchor': 'end', x: this.left - 5, y: this.y(scale, value) + 4}, label));
    }
    this.root.append(svg('text', {class: 'label', 'text-anchor': 'middle',
      transform: `translate(12 ${this.top + this.size / 2}) rotate(-90)`}, shorten(name, 14)));
  }
}

function drawCorner(element, allAxes, draws) {
  const axes = allAxes.slice(0, draws[0].values.length);
  const scales = axes.map(({log}, i) => scaleFor(draws.map(draw => draw.values[i]), log ? 1 : Infinity));
  const parts = [...new Set(draws.map(draw => draw.minimum))].sort((a, b) => a - b).map(minimum =>
    ({minimum, stroke: colour(minimum), draws: draws.filter(draw => draw.minimum === minimum)}));
  const pitch = Math.min((Math.max(element.clientWidth, 240) - 80) / axes.length, LARGEST_CELL);
  const {root} = canvasIn(element, pitch * axes.length + 64, 'A corner plot of the posterior');
  axes.forEach((row, i) => axes.slice(0, i + 1).forEach((column, j) => {
    const cell = new CornerCell(root,
      {left: 80 + j * pitch, top: 2 + i * pitch, size: pitch - CORNER_GAP, x: scales[j]});
    if (i === j) cell.marginal(parts, i);
    else cell.pair(parts, j, i, scales[i]);
    if (i === axes.length - 1) cell.labelBelow(column.name);
    if (i && !j) cell.labelBeside(row.name, scales[i]);
  }));
  const copiesOf = some => sum(some.map(draw => draw.copies));
  element.append(legend(parts.slice(0, PALETTE_SIZE).map(part => [
    `minimum ${part.minimum + 1}: ${formatShare(copiesOf(part.draws) / copiesOf(draws))}`,
    part.stroke])));
}

function showCorner({problem, draws}) {
  if (!draws?.length) return;
  const plot = html('div', {class: 'plot'});
  const shown = draws[0][2].length;
  byId('corner').append(plot, html('div', {class: 'controls'},
    html('output', {class: 'note'}, shown < problem.axes.length && `The first ${shown} parameters.`),
    saveButton(plot, () => 'posterior')));
  const draw = () => drawCorner(plot, problem.axes,
    draws.map(([copies, minimum, values]) => ({copies, minimum, values})));
  window.addEventListener('resize', draw);
  draw();
}

showCorner(data);
