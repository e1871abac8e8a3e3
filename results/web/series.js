// One series, measured and modelled: along its axis, as residuals, and as duration curves. The
// first two share a zoom.

const PERIODS = ['calibration', 'validation'];
const PERIOD_COLOURS = [colour(0), colour(2)];
// Periods that alternate more often than this are not shaded.
const MOST_SHADES = 12;
const LEAST_DRAG = 6;
const DEPTH_BELOW_MEASURED = 30;
const SERIES_LEFT = 64;

const BANDS = [
  {low: 'observed_low95', high: 'observed_high95', label: '95%, with errors', strength: 22},
  {low: 'low95', high: 'high95', label: '95%, model', strength: 55},
];

const AXES = {
  dates: {scale: dateScale, format: formatDate, label: 'date'},
  times: {scale: clockScale, format: formatClock, label: 'time'},
  numbers: {scale: linearScale, format: formatNumber},
  rows: {scale: countScale, format: number => `row ${formatCount(number)}`, label: 'observation'},
};

const dotSize = count => (count > 3000 ? 2 : count > 500 ? 3.2 : count > 60 ? 5 : 7);

const positive = values => values.filter(value => value > 0);

// A model's stores can drain to almost nothing, which must not squeeze the measurements together.
function valueScale(measured, modelled, isLog) {
  if (!isLog) return scaleFor([...measured, ...modelled]);
  const floor = extentOf(positive(measured))[0] / DEPTH_BELOW_MEASURED;
  return scaleFor(positive([...measured, ...modelled]).map(value => Math.max(value, floor)), 1);
}

function spansDecades(values) {
  const [lowest, highest] = extentOf(values);
  return lowest > 0 && highest >= 300 * lowest;
}

// The stretches of one period, each as {period, first, last}.
function stretchesOf(periods) {
  const stretches = [];
  periods.forEach((period, row) => {
    if (period === periods[row - 1]) stretches.at(-1).last = row;
    else stretches.push({period, first: row, last: row});
  });
  return stretches;
}

class SeriesView {
  // `places` has an element for `series`, and may have one for `residuals` and for `durations`.
  constructor(places) {
    Object.assign(this, {range: null, isLog: null, plots: {}});
    this.readout = html('output', {class: 'note'});
    this.logBox = html('input', {type: 'checkbox', class: 'log'});
    this.reset = html('button', {type: 'button', class: 'reset'}, 'Show all');
    this.logBox.addEventListener('change', () => this.change({isLog: this.logBox.checked}));
    this.reset.addEventListener('click', () => this.change({range: null}));
    for (const [kind, place] of Object.entries(places)) {
      const plot = this.plots[kind] = html('div', {class: 'plot'});
      const controls = kind === 'series'
        ? [this.readout, html('label', {}, this.logBox, ' log scale'), this.reset] : [];
      place.append(html('figure', {}, plot, html('div', {class: 'controls'}, controls,
        saveButton(plot, () => `${this.series.name}-${kind}`))));
    }
  }

  // `groups` are the names of the groups, if they are few enough to have colours.
  show(series, groups) {
    if (series.name !== this.series?.name) Object.assign(this, {range: null, isLog: null});
    Object.assign(this, {series, groups, axis: AXES[series.axis]});
    this.isLog ??= series.axis !== 'dates' && spansDecades(series.measured);
    this.logBox.disabled = !positive(series.measured).length;
    this.draw();
  }

  change(choices) {
    Object.assign(this, choices);
    this.draw();
  }

  draw() {
    const {at} = this.series;
    const [from, to] = this.range ?? widen(extentOf(at), this.series.axis === 'dates' ? 0.004 : 0.03);
    this.x = this.axis.scale(from, to);
    // With a row to either side, so that the lines reach the edges.
    this.rows = [...at.keys()].filter(row => !(at[row + 1] < from || at[row - 1] > to));
    this.logBox.checked = this.isLog;
    this.reset.disabled = !this.range;
    this.hint();
    this.drawSeries();
    if (this.plots.residuals) this.drawResiduals();
    if (this.plots.durations) this.drawDurations();
  }

  hint() {
    const {at, count} = this.series;
    this.readout.textContent = 'Drag to zoom.' +
      (at.length < count ? ` Of ${formatCount(count)} rows, the highs and lows are drawn.` : '');
  }

  pointsOf(values, rows = this.rows) {
    return rows.map(row => [this.series.at[row], values[row]]);
  }

  plotAlong(element, y, yLabel, height) {
    const xLabel = this.axis.label ?? this.series.axis_name;
    const plot = new Plot(element, {x: this.x, y, xLabel, yLabel, height, leastLeft: SERIES_LEFT});
    this.listen(plot);
    return plot;
  }

  // Returns the entries of the legend.
  shadePeriods(plot) {
    const {at, periods} = this.series;
    const stretches = stretchesOf(periods);
    if (stretches.length < 2 || stretches.length > MOST_SHADES) return [];
    const between = (row, other) => (at[row] + (at[other] ?? at[row])) / 2;
    const tint = period => `color-mix(in srgb, ${PERIOD_COLOURS[period]} 22%, var(--card))`;
    const shaded = stretches.filter(({period}) => PERIODS[period]);
    for (const {period, first, last} of shaded) {
      const [left, right] = [plot.x(between(first, first - 1)), plot.x(between(last, last + 1))];
      plot.add('rect', {class: `period ${PERIODS[period]}`, x: left, width: right - left,
        y: plot.top, height: plot.bottom - plot.top, fill: PERIOD_COLOURS[period], opacity: 0.09});
    }
    return PERIODS.map((name, period) =>
      shaded.some(stretch => stretch.period === period) && [name, tint(period), 'box']);
  }

  // Returns the entries of the legend.
  drawBands(plot, isCurve) {
    const {at, bands} = this.series;
    return BANDS.filter(({low}) => bands?.[low].some(value => value !== null)).map(band => {
      const [low, high] = [bands[band.low], bands[band.high]];
      const rows = this.rows.filter(row => low[row] !== null && high[row] !== null);
      const d = isCurve
        ? plot.trace([...this.pointsOf(high, rows), ...this.pointsOf(low, rows).reverse()])
        : rows.map(row => plot.trace([[at[row], low[row]], [at[row], high[row]]])).join('');
      const tint = `color-mix(in srgb, var(--c5) ${band.strength}%, var(--card))`;
      plot.add('path', {class: 'uncertainty', d, style: `${isCurve ? 'fill' : 'stroke'}:${tint}`,
        'stroke-width': 7});
      return [band.label, tint, 'box'];
    });
  }

  drawSeries() {
    const {name, axis, measured, modelled, bands = {}} = this.series;
    const shown = values => this.rows.map(row => values[row]);
    const y = valueScale(shown(measured), [modelled, ...Object.values(bands)].flatMap(shown), this.isLog);
    const plot = this.plotAlong(this.plots.series, y, name, 300);
    const periods = this.shadePeriods(plot);
    // A few rows in no particular order are not a curve, and very many dots hide one.
    const isCurve = axis !== 'rows' || measured.length > 60;
    const isDense = axis === 'dates' && this.rows.length > (plot.right - plot.left) / 3;
    const width = this.rows.length > 3000 ? 0.6 : this.rows.length > 300 ? 1 : 1.6;
    const bandEntries = this.drawBands(plot, isCurve);
    if (!isCurve) plot.dots(this.pointsOf(modelled), 'var(--c5)', 13, 0.35);
    if (isDense) plot.line(this.pointsOf(measured), 'var(--ink)', width);
    else plot.dots(this.pointsOf(measured), 'var(--ink)', Math.min(dotSize(this.rows.length), 5), 0.75);
    if (isCurve) plot.line(this.pointsOf(modelled), 'var(--c5)', width).style.opacity = 0.85;
    plot.explain([['measured', 'var(--ink)', isDense ? 'line' : 'dot'],
      ['modelled', 'var(--c5)', isCurve ? 'line' : 'dot'], ...bandEntries, ...periods]);
  }

  drawResiduals() {
    const {name, residuals, periods, groups} = this.series;
    const rows = this.rows.filter(row => residuals[row] !== null);
    const reach = 1.1 * extentOf(rows.map(row => Math.abs(residuals[row])))[1] || 1;
    const plot = this.plotAlong(this.plots.residuals, linearScale(-reach, reach),
      `residual of ${name}`, 220);
    plot.guide([this.x.from, 0], [this.x.to, 0]);
    const isByGroup = new Set(rows.map(row => groups?.[row])).size > 1;
    const classes = isByGroup ? groups : periods;
    const entries = [...new Set(rows.map(row => classes[row]))].sort().map(index => {
      const stroke = isByGroup ? colour(index) : PERIOD_COLOURS[index];
      plot.dots(this.pointsOf(residuals, rows.filter(row => classes[row] === index)), stroke,
        dotSize(rows.length), 0.75);
      return [shorten((isByGroup ? this.groups : PERIODS)[index], 30), stroke];
    });
    if (entries.length > 1) plot.explain(entries);
  }

  drawDurations() {
    const periods = Object.entries(this.series.durations ?? {});
    this.plots.durations.parentElement.hidden = !periods.length;
    if (!periods.length) return;
    const [measured, modelled] = ['measured', 'modelled'].map(kind =>
      periods.flatMap(([, curves]) => curves[kind].map(([, value]) => value)));
    const [lowest, highest] = extentOf(measured);
    const plot = new Plot(this.plots.durations, {
      x: linearScale(0, 1, {format: share => `${Math.round(100 * share)}%`}),
      y: valueScale(measured, modelled, lowest >= 0 && highest > 10 * lowest),
      xLabel: 'share of the time exceeded', yLabel: this.series.name, height: 300,
      leastLeft: SERIES_LEFT});
    plot.explain(periods.flatMap(([period, curves]) => ['measured', 'modelled'].map(kind => {
      const stroke = {calibration: {measured: 'var(--ink)', modelled: 'var(--c5)'},
        validation: {measured: colour(2), modelled: colour(1)}}[period][kind];
      plot.line(curves[kind], stroke, 1.6);
      return [periods.length > 1 ? `${kind}, ${period}` : kind, stroke, 'line'];
    })));
  }

  describe(value) {
    const {at, measured, modelled} = this.series;
    const row = this.rows.reduce((best, other) =>
      (Math.abs(at[other] - value) < Math.abs(at[best] - value) ? other : best), this.rows[0]);
    this.readout.textContent = `${this.axis.format(at[row])}: measured ` +
      `${formatNumber(measured[row])}, modelled ${formatNumber(modelled[row])}`;
  }

  listen(plot) {
    const {root, left, right, top, bottom} = plot;
    const pixelOf = event => {
      const box = root.getBoundingClientRect();
      const pixel = (event.clientX - box.left) * root.viewBox.baseVal.width / box.width;
      return Math.min(Math.max(pixel, left), right);
    };
    const valueAt = pixel => this.x.from + (pixel - left) / (right - left) * (this.x.to - this.x.from);
    const selection = svg('rect', {class: 'selection', y: top, height: bottom - top, width: 0});
    root.append(selection);
    root.classList.add('zoomable');
    let began = null;
    const dragged = event => [began, pixelOf(event)].sort((a, b) => a - b);
    root.addEventListener('pointerdown', event => {
      began = pixelOf(event);
      root.setPointerCapture(event.pointerId);
    });
    root.addEventListener('pointermove', event => {
      this.describe(valueAt(pixelOf(event)));
      if (began === null) return;
      const [from, to] = dragged(event);
      furnish(selection, {x: from, width: to - from}, []);
    });
    root.addEventListener('pointerup', event => {
      const [from, to] = began === null ? [0, 0] : dragged(event);
      began = null;
      selection.setAttribute('width', 0);
      if (to - from >= LEAST_DRAG) this.change({range: [valueAt(from), valueAt(to)]});
    });
    root.addEventListener('pointerleave', () => this.hint());
    root.addEventListener('dblclick', () => this.change({range: null}));
  }
}
