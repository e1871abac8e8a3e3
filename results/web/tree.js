// The tree of demes: a row each, under its parent, with its life drawn along the run's time.

const TREE_ROW = 25;

function inTreeOrder(demes) {
  const children = new Map([[0, []], ...demes.map(deme => [deme.key, []])]);
  for (const deme of demes) children.get(children.has(deme.parent) ? deme.parent : 0).push(deme);
  const below = key => children.get(key).flatMap(deme => [deme, ...below(deme.key)]);
  return below(0);
}

// One drawing for all rows, so that a branch can reach from a parent's row down to its child's.
function drawLives(demes, {width, time, span}) {
  const x = seconds => 6 + (width - 14) * Math.min(seconds / span, 1);
  const middles = new Map(demes.map((deme, row) => [deme.key, (row + 0.5) * TREE_ROW]));
  const branches = demes.filter(deme => middles.has(deme.parent)).map(deme =>
    `M${x(deme.born)} ${middles.get(deme.parent)}V${middles.get(deme.key)}`);
  const lives = demes.map(deme => svg('path', {
    class: `life ${deme.state}`, stroke: levelColour(deme.level),
    d: `M${x(deme.born)} ${middles.get(deme.key)}H${x(deme.ended ?? time)}`}));
  return svg('svg', {width, height: demes.length * TREE_ROW, 'aria-hidden': true},
    svg('path', {class: 'branch', d: branches.join('')}), lives);
}

function demeRow(deme, {budget, isLive, chosen, choose}) {
  const state = deme.state === 'active' && !isLive ? 'stopped' : deme.state;
  const share = deme.spent / budget;
  const name = deme.local ? html('button', {title: 'Show its energy'}, deme.name) : deme.name;
  // A live tree may be drawn anew between the press and the release, and a click be lost.
  for (const type of deme.local ? ['pointerdown', 'click'] : []) {
    name.addEventListener(type, () => choose(deme.key));
  }
  return html('div', {class: `deme${deme.key === chosen ? ' chosen' : ''}`, role: 'row'}, [
    ['name', name],
    ['engine', deme.engine, ' ', html('small', {}, deme.purpose)],
    ['level', html('i', {style: `background:${levelColour(deme.level)}`}), deme.level],
    ['lives'],
    [`state ${state}`, state],
    ['best', formatNumber(deme.best, 4)],
    ['share', html('i', {style: `width:${Math.min(100 * share, 100)}%`}), formatShare(share)],
  ].map(([kind, ...content]) => html('span', {class: kind, role: 'cell'}, content)));
}

function drawTree(element, tree, options) {
  if (!tree.demes.length) return showEmpty(element, 'No deme has sprouted.');
  const demes = inTreeOrder(tree.demes);
  const {scrollTop} = element;
  element.replaceChildren(...demes.map(deme => demeRow(deme, options)));
  const column = element.querySelector('.lives');
  column.append(drawLives(demes, {...options, width: column.clientWidth}));
  element.scrollTop = scrollTop;
}
