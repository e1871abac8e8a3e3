// How the best minimum fits the measurements.

const FIT_HEIGHT = 290;

// `scaled` is the residual by which the rows of different series compare.
const readRows = fit => fit.rows.map(([measured, modelled, residual, scaled, group, name]) =>
  ({measured, modelled, residual, scaled, group, name}));

// Draws the rows in their groups' colours, if there are few enough groups to tell apart.
function drawByGroup(plot, rows, groups, place) {
  if (groups.length < 2 || groups.length > PALETTE_SIZE) {
    plot.dots(rows.map(place), colour(0), dotSize(rows.length), 0.8);
    return;
  }
  groups.forEach((_, group) =>
    plot.dots(rows.filter(row => row.group === group).map(place), colour(group),
      dotSize(rows.length), 0.8));
  plot.explain(groups.map((name, group) => [shorten(name, 30), colour(group)]));
}

function drawAgreement(element, rows, groups) {
  const measured = rows.map(row => row.measured);
  const scale = valueScale(measured, rows.map(row => row.modelled), spansDecades(measured));
  const plot = new Plot(element,
    {x: scale, y: scale, xLabel: 'measured', yLabel: 'modelled', height: FIT_HEIGHT});
  plot.guide([scale.from, scale.from], [scale.to, scale.to]);
  drawByGroup(plot, rows, groups, row => [row.measured, row.modelled]);
}

function drawHistogram(element, residuals) {
  const reach = 1.1 * extentOf(residuals.map(Math.abs))[1] || 1;
  const counts = new Array(2 * Math.min(Math.ceil(Math.sqrt(residuals.length) / 2) + 1, 15) + 1)
    .fill(0);
  const width = 2 * reach / counts.length;
  for (const residual of residuals) counts[Math.floor((residual + reach) / width)]++;
  const plot = new Plot(element,
    {x: linearScale(-reach, reach), y: countScale(0, 1.05 * Math.max(...counts)),
    xLabel: 'residual', yLabel: 'observations', height: FIT_HEIGHT});
  counts.forEach((count, bin) => {
    const [left, right] = [bin * width - reach, (bin + 1) * width - reach];
    plot.add('path', {d: plot.trace([[left, 0], [left, count], [right, count], [right, 0]]),
      fill: colour(0), opacity: 0.8, stroke: 'var(--card)'});
  });
}

function missesTable(rows, squares) {
  const worst = [...rows].sort((a, b) => Math.abs(b.scaled) - Math.abs(a.scaled)).slice(0, 5);
  return table(['observation', 'measured', 'modelled', 'residual', 'share of the squares'],
    worst.map(row => [row.name, formatNumber(row.measured, 6), formatNumber(row.modelled, 6),
      formatNumber(row.residual, 3), formatShare(row.scaled ** 2 / squares)]));
}
