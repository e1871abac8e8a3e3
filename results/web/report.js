// The report's plots and lesser tables. A section stays hidden unless the run has something for it.

const data = JSON.parse(byId('plots').textContent);
const MINIMA_SIDE_BY_SIDE = document.querySelectorAll('#side-by-side thead th').length;
const REPORT_COLUMNS = 6;
const MOST_GROUP_ROWS = 40;

// What demes are for: by the purpose that the strategy gave them, else by their engine.
const WORK = {
  sites: 'descending from samples, and varying the best sites',
  evolve: 'evolving a population', refine: 'refining the best point',
  probe: 'sampling the box', memetic: 'local search by agents', locopt: 'local descent',
  ensemble: 'probing, descending and drawing members',
};

function reveal(name) {
  byId(`${name}-section`).hidden = false;
  return byId(name);
}

const shareBar = share => [formatShare(share),
  html('span', {class: 'bar'}, html('i', {style: `width:${100 * share || 0}%`}))];

function showAllMinima() {
  const {problem, minima} = data;
  if (minima.count <= MINIMA_SIDE_BY_SIDE) return;
  reveal('all-minima').replaceChildren(minimaTable(problem, minima, REPORT_COLUMNS));
  const isPart = minima.count > minima.list.length || problem.axes.length > REPORT_COLUMNS;
  byId('all-minima-note').textContent = isPart
    ? `The best ${minima.list.length} of ${formatCount(minima.count)}, with up to ` +
      `${REPORT_COLUMNS} parameters each; result.json has them all.` : '';
}

const seriesViews = (data.series?.list ?? []).map(() => new SeriesView(
  {series: byId('series'), residuals: byId('residuals'), durations: byId('durations')}));

function showFit() {
  const {fit, groups, series} = data;
  if (!fit?.count) return;
  const rows = readRows(fit);
  reveal('series');
  reveal('residuals');
  if (series.list.some(one => one.durations)) reveal('durations');
  byId('series-note').textContent = series.list.length < series.count
    ? `These are the first ${series.list.length} of ${series.count} series; fit.csv has all.` : '';
  byId('fit-note').textContent = rows.length < fit.count
    ? `Of ${formatCount(fit.count)} observations, an even sample and the worst are drawn.` : '';
  seriesViews.forEach((view, k) => view.show(series.list[k], series.groups));
  drawAgreement(byId('agreement'), rows, groups.names);
  drawHistogram(byId('histogram'), rows.map(row => (series.count > 1 ? row.scaled : row.residual)));
  byId('misses').replaceChildren(missesTable(rows, fit.squares));
}

function showGroups() {
  if (!data.groups?.names.length) return;
  const {names, objectives} = data.groups;
  const [best] = objectives;
  const order = [...names.keys()].sort((a, b) => best[b] - best[a]).slice(0, MOST_GROUP_ROWS);
  reveal('groups').replaceChildren(table(
    [order.length < names.length ? 'largest groups' : 'group',
      ...objectives.map((_, k) => `minimum ${k + 1}`), 'share at the best'],
    order.map(group => [names[group], ...objectives.map(shares => formatNumber(shares[group], 4)),
      shareBar(best[group] / data.minima.list[0].objective)])));
}

function correlationCell(value, names, isDense) {
  const hue = colour(value < 0 ? 1 : 0);
  const tint = `color-mix(in srgb, ${hue} ${65 * Math.abs(value)}%, var(--grid))`;
  const text = value === null ? '–'
    : value.toFixed(Math.abs(value) >= 0.99 ? 3 : 2).replace('-0.00', '0.00');
  return html('td', {style: `background:${tint}`, title: `${names.join(' and ')}: ${text}`},
    !isDense && text);
}

// The lower triangle says it all.
function showCorrelation() {
  const {axes, rows} = data.correlation ?? {axes: [], rows: []};
  if (!rows.some((row, i) => row.slice(0, i).some(value => value !== null))) return;
  const isDense = axes.length > 10;
  const names = axes.map(axis => shorten(data.problem.axes[axis].name, 16));
  reveal('correlation').replaceChildren(html('table', {class: isDense ? 'dense' : ''},
    rows.slice(1).map((row, above) => html('tr', {}, html('th', {}, names[above + 1]),
      row.slice(0, above + 1).map((value, j) =>
        correlationCell(value, [names[above + 1], names[j]], isDense)))),
    html('tr', {}, ['', ...names.slice(0, -1)].map(name => html('th', {}, name)))));
  byId('correlation-note').textContent = (isDense ? 'Blue is positive and orange negative. ' : '') +
    (axes.length < data.problem.axes.length ? `These ${axes.length} parameters have the strongest.`
      : '');
}

function showPoints() {
  const columns = ['x-axis', 'y-axis'].map(id => data.points.columns[byId(id).value]);
  drawPoints(byId('points'), {...data, columns, height: 360});
}

function showEfforts() {
  const efforts = data.efforts.filter(effort => effort.spent).sort((a, b) => b.spent - a.spent);
  const total = sum(efforts.map(effort => effort.spent));
  if (total) {
    byId('efforts').replaceChildren(table(
      ['work', 'engine', 'level', 'demes', 'points asked for', 'share'],
      efforts.map(({purpose, engine, level, demes, spent}) =>
        [WORK[purpose || engine] ?? (purpose || 'evolving a population'), engine, level,
          formatCount(demes), formatCount(spent), shareBar(spent / total)])));
  }
  if (data.problem.accuracy.length < 2) return;
  byId('levels').replaceChildren(table(
    ['level', 'accuracy', 'evaluations', 'time in the model', 'share'],
    data.levels.map(({count, seconds}, level) => [level, formatNumber(data.problem.accuracy[level]),
      formatCount(count), formatDuration(seconds), shareBar(count / data.evaluations)])));
}

function drawAll() {
  showFit();
  if (!data.points.objectives.length) return;
  if (data.minima.count) drawConvergence(reveal('convergence'), {...data, height: 290});
  reveal('effort');
  showPoints();
}

function start() {
  offerAxes(data.problem, 0, Math.min(1, data.problem.axes.length - 1));
  showAllMinima();
  showGroups();
  showCorrelation();
  showEfforts();
  drawAll();
  for (const id of ['x-axis', 'y-axis']) byId(id).addEventListener('change', showPoints);
  window.addEventListener('resize', drawAll);
}

start();
