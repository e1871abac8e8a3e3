// How the best minimum fits the measurements.

const FIT_HEIGHT = 290;

function readRows(fit) {
  return fit.rows.map(([number, x, measured, modelled, residual, group, name]) =>
    ({number, x, measured, modelled, residual, group, name: name || `row ${number}`}));
}

const dotSize = rows => (rows.length > 500 ? 3.2 : rows.length > 60 ? 5 : 7);

// Draws the rows in their groups' colours, if there are few enough groups to tell apart.
function drawByGroup(plot, rows, groups, place) {
  if (groups.length < 2 || groups.length > PALETTE_SIZE) {
    plot.dots(rows.map(place), colour(0), dotSize(rows), 0.8);
    return;
  }
  groups.forEach((_, group) =>
    plot.dots(rows.filter(row => row.group === group).map(place), colour(group), dotSize(rows),
      0.8));
  plot.explain(groups.map((name, group) => [shorten(name, 30), colour(group)]));
}

function alongRows(fit, rows) {
  const range = widen(extentOf(rows.map(row => row.x)), 0.03);
  return {x: (fit.abscissa ? linearScale : countScale)(...range),
    xLabel: fit.abscissa ?? 'observation'};
}

const valueScale = rows => scaleFor(rows.flatMap(row => [row.measured, row.modelled]), 300);

function drawSeries(element, fit, rows) {
  const plot = new Plot(element,
    {...alongRows(fit, rows), y: valueScale(rows), yLabel: 'value', height: FIT_HEIGHT});
  const modelled = [...rows].sort((a, b) => a.x - b.x).map(row => [row.x, row.modelled]);
  // A few rows in no particular order are not a curve.
  const isCurve = fit.abscissa !== undefined || rows.length > 60;
  if (!isCurve) plot.dots(modelled, colour(0), 13, 0.35);
  plot.dots(rows.map(row => [row.x, row.measured]), 'var(--ink)', Math.min(dotSize(rows), 5.5), 0.7);
  if (isCurve) plot.line(modelled, colour(0), rows.length > 500 ? 1.2 : 1.6).style.opacity = 0.8;
  plot.explain([['measured', 'var(--ink)'], ['modelled', colour(0), isCurve ? 'line' : 'dot']]);
}

function drawAgreement(element, rows, groups) {
  const scale = valueScale(rows);
  const plot = new Plot(element,
    {x: scale, y: scale, xLabel: 'measured', yLabel: 'modelled', height: FIT_HEIGHT});
  plot.guide([scale.from, scale.from], [scale.to, scale.to]);
  drawByGroup(plot, rows, groups, row => [row.measured, row.modelled]);
}

const residualReach = rows => 1.1 * extentOf(rows.map(row => Math.abs(row.residual)))[1] || 1;

function drawResiduals(element, fit, rows, groups) {
  const reach = residualReach(rows);
  const plot = new Plot(element,
    {...alongRows(fit, rows), y: linearScale(-reach, reach), yLabel: 'residual', height: 240});
  plot.guide([plot.xScale.from, 0], [plot.xScale.to, 0]);
  drawByGroup(plot, rows, groups, row => [row.x, row.residual]);
}

function drawHistogram(element, rows) {
  const reach = residualReach(rows);
  const counts = new Array(2 * Math.min(Math.ceil(Math.sqrt(rows.length) / 2) + 1, 15) + 1).fill(0);
  const width = 2 * reach / counts.length;
  for (const row of rows) counts[Math.floor((row.residual + reach) / width)]++;
  const plot = new Plot(element,
    {x: linearScale(-reach, reach), y: countScale(0, 1.05 * Math.max(...counts)),
    xLabel: 'residual', yLabel: 'observations', height: 240});
  counts.forEach((count, bin) => {
    const [left, right] = [bin * width - reach, (bin + 1) * width - reach];
    plot.add('path', {d: plot.trace([[left, 0], [left, count], [right, count], [right, 0]]),
      fill: colour(0), opacity: 0.8, stroke: 'var(--card)'});
  });
}

function missesTable(rows, objective) {
  const worst = [...rows].sort((a, b) => Math.abs(b.residual) - Math.abs(a.residual)).slice(0, 5);
  return table(['observation', 'measured', 'modelled', 'residual', 'share of the objective'],
    worst.map(row => [row.name, formatNumber(row.measured, 6), formatNumber(row.modelled, 6),
      formatNumber(row.residual, 3), formatShare(row.residual ** 2 / objective)]));
}
