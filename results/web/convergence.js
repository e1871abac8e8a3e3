// The best objective against the evaluations made. A curve's steps are [count, time, objective].

function staircase(steps, lastCount) {
  const corners = steps.flatMap(([count, , objective], k) =>
    (k ? [[count, steps[k - 1][2]], [count, objective]] : [[count, objective]]));
  return steps.length ? [...corners, [Math.max(lastCount, steps.at(-1)[0]), steps.at(-1)[2]]] : [];
}

// An exact 0 is drawn at the foot of a logarithmic scale, rather than costing the plot that scale.
function objectiveScale(objectives) {
  const positive = objectives.filter(objective => objective > 0);
  const isNegative = objectives.some(objective => objective < 0);
  const scale = scaleFor(isNegative ? objectives : positive, 30);
  return scale.from > 0 && extentOf(positive)[1] / extentOf(positive)[0] >= 30
    ? scale : scaleFor(objectives);
}

// `past`, if given, is the {time, evaluations} up to which the curve is drawn in full.
function drawConvergence(element, {problem, curves, minima, evaluations, past, height}) {
  const objectives = curves.flat().map(([, , objective]) => objective);
  if (!objectives.length) return showEmpty(element, 'No evaluation has succeeded.');
  const y = objectiveScale(objectives);
  // Where nearly all of the descent came early, a linear axis would squeeze it against the edge.
  const middle =
    curves.flat().map(([count]) => count).sort((a, b) => a - b)[objectives.length >> 1];
  const x = evaluations >= 1000 && middle < evaluations / 25
    ? logScale(1, evaluations) : countScale(0, Math.max(evaluations, 1));
  const plot = new Plot(element, {x, y, xLabel: 'evaluations', yLabel: 'best objective', height});
  const onScale = ([count, objective]) =>
    [Math.min(Math.max(count, x.from), x.to), Math.max(objective, y.from)];
  const colourOf = level => (curves.length > 1 ? levelColour(level) : colour(0));

  const hasTarget = problem.target !== null && problem.target > y.from && problem.target < y.to;
  if (hasTarget) plot.guide([x.from, problem.target], [x.to, problem.target]);
  curves.forEach((steps, level) => {
    const width = level === curves.length - 1 ? 2.2 : 1.3;
    if (past) plot.line(staircase(steps, evaluations).map(onScale), 'var(--line)', width);
    const shown = past ? steps.filter(([, time]) => time <= past.time) : steps;
    plot.line(staircase(shown, past ? past.evaluations : evaluations).map(onScale), colourOf(level),
      width);
  });
  plot.pins(minima.list, minimum => onScale([minimum.found_at, minimum.objective]));
  plot.explain([
    ...curves.map((steps, level) => steps.length > 0 &&
      [curves.length > 1 ? `level ${level}` : 'best so far', colourOf(level), 'line']),
    minima.count > 0 && ['minimum, when found', 'var(--mark)'],
    hasTarget && ['target', 'var(--soft)', 'line']]);
}
