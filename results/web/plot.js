// A pair of axes in SVG, and the marks that go on it. Many points make one path, which stays quick.

const CHARACTER_WIDTH = 6.8;
const NUMBERED_MINIMA = 9;

function canvasIn(element, height, description) {
  const width = Math.max(element.clientWidth, 240);
  const root = svg('svg',
    {viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': description});
  element.replaceChildren(root);
  return {root, width};
}

class Plot {
  constructor(element, {x, y, xLabel, yLabel, height, leastLeft = 0, top = 10}) {
    const {root, width} = canvasIn(element, height, `${yLabel} against ${xLabel}`);
    const yTicks = y.ticks(Math.max(height / 48, 3));
    const labelWidth = CHARACTER_WIDTH * Math.max(2, ...yTicks.map(([, label]) => label.length));
    Object.assign(this, {element, root, xScale: x, yScale: y,
      top, left: Math.max(28 + labelWidth, leastLeft), right: width - 14, bottom: height - 38});
    this.drawAxes(x.ticks(Math.max((this.right - this.left) / 75, 2)), yTicks);
    this.drawLabels(xLabel, yLabel);
    const [inWidth, inHeight] = [this.right - this.left, this.bottom - this.top];
    // A nested svg cuts off what lies outside the axes.
    this.area = svg('svg',
      {x: this.left - 3, y: this.top - 3, width: inWidth + 6, height: inHeight + 6,
      viewBox: `${this.left - 3} ${this.top - 3} ${inWidth + 6} ${inHeight + 6}`});
    root.append(this.area);
  }

  x(value) { return Plot.tame(this.left + this.xScale.along(value) * (this.right - this.left)); }

  y(value) { return Plot.tame(this.bottom - this.yScale.along(value) * (this.bottom - this.top)); }

  // Whatever is off the scale, such as 0 on a logarithmic one, lands far outside the axes.
  static tame(pixel) {
    return Number.isNaN(pixel) ? 1e5 : Math.round(10 * Math.min(Math.max(pixel, -1e5), 1e5)) / 10;
  }

  drawAxes(xTicks, yTicks) {
    const grid = xTicks.map(([value]) => `M${this.x(value)} ${this.top}V${this.bottom}`)
      .concat(yTicks.map(([value]) => `M${this.left} ${this.y(value)}H${this.right}`));
    const fitted = (value, label) =>
      Math.min(this.x(value), this.right + 14 - label.length * CHARACTER_WIDTH / 2);
    this.root.append(
      svg('path', {class: 'grid', d: grid.join('')}),
      svg('path', {class: 'axis', d: `M${this.left} ${this.bottom}H${this.right}`}),
      ...xTicks.map(([value, label]) =>
        svg('text', {x: fitted(value, label), y: this.bottom + 16, 'text-anchor': 'middle'},
          label)),
      ...yTicks.map(([value, label]) =>
        svg('text', {x: this.left - 7, y: this.y(value) + 4, 'text-anchor': 'end'}, label)));
  }

  drawLabels(xLabel, yLabel) {
    const style = {class: 'label', 'text-anchor': 'middle'};
    this.root.append(
      svg('text', {...style, x: (this.left + this.right) / 2, y: this.bottom + 33},
        shorten(xLabel, 40)),
      svg('text', {...style,
        transform: `translate(12 ${(this.top + this.bottom) / 2}) rotate(-90)`},
        shorten(yLabel, 32)));
  }

  add(tag, attributes, ...children) {
    return this.area.appendChild(svg(tag, attributes, ...children));
  }

  // The line breaks where a value is null.
  trace(points) {
    return points.map(([x, y], k) => (y === null ? ''
      : `${k && points[k - 1][1] !== null ? 'L' : 'M'}${this.x(x)} ${this.y(y)}`)).join('');
  }

  line(points, stroke, width = 2) {
    return this.add('path', {class: 'line', d: this.trace(points), stroke, 'stroke-width': width});
  }

  guide(from, to) {
    return this.add('path', {class: 'guide', d: this.trace([from, to])});
  }

  dots(points, stroke, size, opacity = 1) {
    const d = points.filter(([, y]) => y !== null)
      .map(([x, y]) => `M${this.x(x)} ${this.y(y)}h0`).join('');
    return this.add('path', {class: 'dots', d, stroke, 'stroke-width': size, opacity});
  }

  // The minima as numbered discs, the best on top. `place` gives [x, y] for each.
  pins(minima, place) {
    minima.map((minimum, k) => [minimum, k + 1]).reverse().forEach(([minimum, rank]) => {
      const [x, y] = place(minimum).map((value, i) => (i ? this.y(value) : this.x(value)));
      const isOutside =
        x < this.left - 1 || x > this.right + 1 || y < this.top - 1 || y > this.bottom + 1;
      if (isOutside) return;
      this.root.append(svg('g', {class: 'pin', transform: `translate(${x} ${y})`},
        tooltip(`Minimum ${rank}: ${formatNumber(minimum.objective)}`),
        svg('circle', {r: rank <= NUMBERED_MINIMA ? 8.5 : 3.5}),
        rank <= NUMBERED_MINIMA && svg('text', {y: 3.7}, rank)));
    });
  }

  explain(entries) {
    this.element.append(legend(entries));
  }
}
