// A local deme's energy: a band for each agent, and above them a mark for each action.

const ACTIONS = ['get', 'mutate', 'crossover', 'locopt', 'sprout'];
const ACTION_ROW = 13;
const LEAST_ENERGY_SHOWN = 4;

// For each agent, its [bottom, top] in the stack after every event.
function stackEnergy(events) {
  const names = [...new Set(events.flatMap(event => Object.keys(event.agents)))];
  const heights = events.map(() => 0);
  return names.map(name => {
    const first = events.findIndex(event => name in event.agents);
    const last = events.findLastIndex(event => name in event.agents);
    const spans = events.slice(first, last + 1).map((event, k) =>
      [heights[first + k], heights[first + k] += event.agents[name] ?? 0]);
    return {name, first, spans};
  });
}

function drawBand(plot, {name, first, spans}, times, index) {
  const edge = side => spans.flatMap((span, k) =>
    [[times[first + k], span[side]], [times[first + k + 1], span[side]]]);
  const d = `${plot.trace([...edge(1), ...edge(0).reverse()])}Z`;
  plot.add('path', {class: 'band', d, fill: colour(index)}, tooltip(name));
}

// Names a band at the first place where it has room for that.
function labelBand(plot, {name, first, spans}, times) {
  const width = name.length * CHARACTER_WIDTH + 8;
  for (let k = 0; k < spans.length; k++) {
    const left = plot.x(times[first + k]);
    let [bottom, top] = spans[k];
    let next = k + 1;
    for (; next < spans.length && plot.x(times[first + next]) < left + width; next++) {
      [bottom, top] = [Math.max(bottom, spans[next][0]), Math.min(top, spans[next][1])];
    }
    if (plot.x(times[first + next]) >= left + width && plot.y(bottom) - plot.y(top) >= 12) {
      plot.add('text', {class: 'agent', x: left + 4, y: plot.y((bottom + top) / 2) + 4}, name);
      return;
    }
  }
}

function drawActions(plot, events, actions) {
  actions.forEach((action, row) => {
    const y = plot.top - (actions.length - row - 0.5) * ACTION_ROW - 8;
    plot.root.append(
      svg('path', {class: 'grid', d: `M${plot.left} ${y}H${plot.right}`}),
      svg('text', {x: plot.left - 7, y: y + 4, 'text-anchor': 'end'}, action),
      ...events.filter(event => event.action === action).map(event =>
        svg('circle', {class: 'action', cx: plot.x(event.t), cy: y, r: 2.6},
          tooltip(`${event.actor ?? ''} ${action}, at ${formatDuration(event.t)}`))));
  });
}

function drawEnergy(element, energy, {time, height}) {
  if (!energy) return showEmpty(element, 'No local deme has been at work.');
  const {events, deme} = energy;
  const [start, last] = [events[0].t, events.at(-1).t];
  const end = Math.max(deme.ended ?? time, last + 0.12 * (last - start), start + 1e-3);
  const times = [...events.map(event => event.t), end];
  const total =
    Math.max(LEAST_ENERGY_SHOWN, ...events.map(event => sum(Object.values(event.agents))));
  const actions = ACTIONS.filter(action => events.some(event => event.action === action));
  const plot = new Plot(element, {x: timeScale(start, end), y: countScale(0, total), height,
    xLabel: 'time', yLabel: 'energy', leastLeft: 64, top: 12 + actions.length * ACTION_ROW});
  const bands = stackEnergy(events);
  bands.forEach((band, index) => drawBand(plot, band, times, index));
  bands.forEach(band => labelBand(plot, band, times));
  drawActions(plot, events, actions);
  const living = Object.keys(events.at(-1).agents).length;
  const thinned = energy.one_in > 1 ? ` One action in ${energy.one_in} is drawn.` : '';
  const who = bands.length === 1 ? 'has one agent, which keeps all of its energy'
    : `has had ${formatCount(bands.length)} agents, a band each; ${formatCount(living)} are left`;
  element.append(html('p', {class: 'note'}, `${deme.name} ${who}. A dot is an action.${thinned}`));
}
