// The evaluated points in two parameters, with the deteriorated basins and the minima.

const HEATS = 5;

// A column's range, its places and the basins are in search coordinates: logarithms, on a log axis.
function readColumn(problem, column) {
  const {name, log} = problem.axes[column.axis];
  const valueOf = coordinate => (log ? 10 ** coordinate : coordinate);
  return {
    name, valueOf,
    scale: (log ? logScale : linearScale)(valueOf(column.from), valueOf(column.to)),
    at: k => valueOf(column.from + (column.to - column.from) * column.places[k] / column.steps),
  };
}

// The indices of the points in equal classes by their objective, the lowest first.
function rankPoints(objectives) {
  const order = [...objectives.keys()].filter(k => objectives[k] !== null)
    .sort((a, b) => objectives[a] - objectives[b]);
  const size = order.length / HEATS;
  return Array.from({length: HEATS}, (_, heat) =>
    order.slice(Math.ceil(heat * size), Math.ceil((heat + 1) * size)));
}

// The ellipse of a 2 by 2 shape is the unit circle under that shape's Cholesky factor.
function outlineOf([x, y, xx, xy, yy]) {
  const CORNERS = 48;
  const a = Math.sqrt(xx);
  const b = a > 0 ? xy / a : 0;
  const c = Math.sqrt(Math.max(yy - b * b, 0));
  return Array.from({length: CORNERS + 1}, (_, k) => {
    const angle = 2 * Math.PI * k / CORNERS;
    return [x + a * Math.cos(angle), y + b * Math.cos(angle) + c * Math.sin(angle)];
  });
}

// With one parameter on both axes, the objective takes the vertical one.
function drawPoints(element, {problem, points, columns, minima, basins = [], height}) {
  const {objectives} = points;
  if (!objectives.length) return showEmpty(element, 'Nothing has been evaluated.');
  const isProfile = columns[0].axis === columns[1].axis;
  const x = readColumn(problem, columns[0]);
  const heights = isProfile && objectiveScale(objectives.filter(Number.isFinite));
  const heightOf = objective => Math.max(objective ?? heights.to, heights.from);
  const y = isProfile ? {name: 'objective', scale: heights, at: k => heightOf(objectives[k])}
    : readColumn(problem, columns[1]);
  const plot = new Plot(element, {x: x.scale, y: y.scale, xLabel: x.name, yLabel: y.name, height});
  const place = k => [x.at(k), y.at(k)];
  const size = objectives.length > 1500 ? 3.4 : objectives.length > 200 ? 4.6 : 6.5;

  for (const basin of isProfile ? [] : basins) {
    const outline = outlineOf(basin).map(([u, v]) => [x.valueOf(u), y.valueOf(v)]);
    plot.add('path',
      {class: 'basin', d: plot.trace(outline), opacity: basins.length > 30 ? 0.35 : 1});
  }
  const failed = [...objectives.keys()].filter(k => objectives[k] === null);
  const crosses =
    failed.map(place).map(([u, v]) => `M${plot.x(u) - 2} ${plot.y(v) - 2}l4 4m0-4l-4 4`);
  plot.add('path', {d: crosses.join(''), stroke: 'var(--bad)', opacity: 0.7});
  rankPoints(objectives).map((members, heat) => [members, heat]).reverse()
    .forEach(([members, heat]) => plot.dots(members.map(place), `var(--heat${heat})`, size, 0.85));
  plot.pins(minima.list, ({values, objective}) =>
    [values[columns[0].axis], isProfile ? heightOf(objective) : values[columns[1].axis]]);
  plot.explain([
    ['low to high objective', 'none', 'ramp'],
    minima.count > 0 && ['minimum', 'var(--mark)'],
    !isProfile && basins.length > 0 && ['deteriorated basin', 'var(--c3)', 'ring'],
    failed.length > 0 && ['failed', 'var(--bad)', 'cross'],
    points.one_in > 1 && [`one point in ${formatCount(points.one_in)} is drawn`, 'none']]);
}

// Fills the two lists from which the axes are chosen.
const MOST_AXES = 2000;

function offerAxes(problem, x, y) {
  const choices = problem.axes.slice(0, MOST_AXES).map((axis, i) => [i, shorten(axis.name, 40)]);
  offer(byId('x-axis'), choices, x);
  offer(byId('y-axis'), choices, y);
}
