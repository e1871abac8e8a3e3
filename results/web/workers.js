// Each worker's timeline: a bar for every call, or in a long run how busy it was.

const WORKERS_LEFT = 62;
const WORKERS_RIGHT = 112;

function rectangle(...sides) {
  const [left, right, top, bottom] = sides.map(side => side.toFixed(1));
  return `M${left} ${top}H${right}V${bottom}H${left}Z`;
}

function callPaths(calls, x, top, bottom) {
  const bars = wanted => calls.filter(([, , , failed]) => failed === wanted).map(([, start, end]) =>
    rectangle(x(start), Math.max(x(end) - 0.7, x(start) + 0.7), top, bottom)).join('');
  return {busy: bars(false), failed: bars(true)};
}

// A lane has a digit for each slot of time, from 0 to 9.
function slotPaths(lane, slotSeconds, x, top, bottom) {
  const bars = shareAt => [...lane.busy].map((_, slot) => (shareAt(slot) > 0
    ? rectangle(x(slot * slotSeconds), x((slot + 1) * slotSeconds),
      bottom - (bottom - top) * shareAt(slot), bottom)
    : '')).join('');
  return {
    busy: bars(slot => lane.busy[slot] / 9),
    failed: bars(slot => lane.busy[slot] * lane.failed[slot] / 81),
  };
}

function describeWorker(lane, worker, span) {
  if (!worker) return `busy ${formatShare(Math.min(lane.busy_seconds / span, 1))}`;
  return `${worker.state} ${formatDuration(worker.since)}`;
}

function drawWorkers(element, {timeline, calls, workers, span, time}) {
  const lanes = new Map(timeline.lanes.map(lane => [lane.worker, lane]));
  const present = new Map(workers.map(worker => [worker.worker, worker]));
  const numbers = [...new Set([...lanes.keys(), ...present.keys()])].sort((a, b) => a - b);
  if (!numbers.length) return showEmpty(element, 'No worker has joined.');
  const pitch = Math.max(Math.min(240 / numbers.length, 30), 4);
  const foot = numbers.length * pitch;
  const {root, width} = canvasIn(element, foot + 20, 'When each worker was busy');
  const scale = timeScale(0, span);
  const right = width - WORKERS_RIGHT;
  const x = seconds =>
    WORKERS_LEFT + (right - WORKERS_LEFT) * Math.min(Math.max(scale.along(seconds), 0), 1);

  numbers.forEach((number, row) => {
    const [top, bottom] = [(row + 0.1) * pitch, (row + 0.9) * pitch];
    const lane = lanes.get(number) ?? {busy: '', busy_seconds: 0};
    const worker = present.get(number);
    const paths = calls ? callPaths(calls.filter(([who]) => who === number), x, top, bottom)
      : slotPaths(lane, timeline.slot_seconds, x, top, bottom);
    const words = describeWorker(lane, worker, span);
    const hasLabel = row % Math.ceil(12 / pitch) === 0;
    const y = (top + bottom) / 2 + 4;
    root.append(svg('g', {class: 'lane'},
      tooltip(`worker/${number}${worker ? ` on ${worker.host}` : ''}: ${words}`),
      svg('path', {fill: 'var(--grid)', d: rectangle(x(0), x(span), top, bottom)}),
      svg('path', {fill: 'var(--work)', d: paths.busy}),
      svg('path', {fill: 'var(--bad)', d: paths.failed}),
      worker?.state === 'busy' &&
        svg('path', {fill: 'var(--good)',
          d: rectangle(x(span - worker.since), x(span), top, bottom)}),
      hasLabel && svg('text', {x: 0, y}, `worker/${number}`),
      hasLabel && svg('text', {x: right + 8, y}, words)));
  });
  root.append(...scale.ticks(Math.max((right - WORKERS_LEFT) / 75, 2)).map(([seconds, label]) =>
    svg('text', {x: x(seconds), y: foot + 15, 'text-anchor': 'middle'}, label)));
  if (time < span) {
    root.append(svg('path', {class: 'to-come', d: rectangle(x(time), x(span), 0, foot)}));
  }
  element.append(legend([
    [calls ? 'a call of the model' : 'share of the time in the model', 'var(--work)', 'box'],
    ['failed', 'var(--bad)', 'box'],
    workers.length > 0 && ['under way', 'var(--good)', 'box']]));
}
