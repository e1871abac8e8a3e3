// The live page. The server pushes the run's `state`; the page then fetches a `view` of the moment,
// axes and deme that the user has chosen, so it never holds more than it draws.

const STATUS_WORDS = {
  target: 'reached its target', budget: 'used up its budget', time: 'used up its time',
};
const MINIMA_COLUMNS = 30;
const REPLAY_STEPS = 100;
const REPLAY_MILLISECONDS = 120;
// The browser may share the run's machine, so drawing takes at most this share of the time.
const DRAWING_SHARE = 0.04;
const LONGEST_REST = 4000;

const page = {
  state: null, view: null,
  fit: null, series: 0,
  time: null, // null follows the present.
  x: 0, y: 1, deme: 0,
  fetching: null, isStale: false, isServed: true,
  restsUntil: 0, replay: null,
};

function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function showNotice(text) {
  setText('notice', text);
  byId('notice').hidden = !text;
}

// The counts and minima of the moment that is shown.
function shownMoment() {
  const {state, view} = page;
  if (!view || view.time === null) {
    return {...state, time: state.seconds, best: state.minima.list[0]?.objective};
  }
  const reached = view.curves.map(steps => steps.filter(([, time]) => time <= view.time));
  return {
    isPast: true, time: view.time, minima: view.minima, isRough: view.points.one_in > 1,
    evaluations: Math.min(view.points.made, state.evaluations),
    failed: Math.min(view.points.failed, state.failed),
    best: reached.findLast(steps => steps.length)?.at(-1)[2],
  };
}

function showTiles(moment) {
  const {state} = page;
  const {budget, target} = state.problem;
  const isRunning = state.live && !moment.isPast;
  const about = moment.isRough ? '≈ ' : '';
  const runnerUp = moment.minima.list[1];
  setText('best', formatNumber(moment.best));
  setText('best-note', target === null ? '' : `target ${formatNumber(target)}`);
  setText('minima-count', formatCount(moment.minima.count));
  setText('minima-note', runnerUp ? `next best ${formatNumber(runnerUp.objective, 4)}` : '');
  setText('evaluations', about + formatCount(moment.evaluations));
  setText('evaluations-note', budget ? `of ${formatCount(budget)}` : '');
  const busy = state.workers.filter(worker => worker.state === 'busy').length;
  setText('busy', isRunning ? `${busy} of ${state.workers.length} busy`
    : formatCount(page.view?.timeline.lanes.length ?? 0));
  setText('busy-note', state.rate === null ? '' : state.rate >= 1
    ? `${formatCount(state.rate)} calls a second` : `${formatDuration(1 / state.rate)} a call`);
  setText('failed', (moment.failed ? about : '') + formatCount(moment.failed));
  setText('failed-note', moment.failed
    ? `${formatShare(moment.failed / moment.evaluations)} of the calls` : '');
  byId('failed').classList.toggle('some', moment.failed > 0);

  const hasEnd = isRunning && state.seconds_left !== null;
  setText('clock-label', hasEnd ? `Time left${target === null ? '' : ', at most'}`
    : state.live || moment.isPast ? 'Time so far' : 'Time taken');
  setText('clock', formatDuration(hasEnd ? state.seconds_left : moment.time));
  byId('meter').style.width =
    `${100 * (isRunning ? state.share ?? 0 : moment.time / state.seconds || 0)}%`;
}

function showHeader() {
  const {problem, status, seconds} = page.state;
  document.title = `${problem.name} · ${status} · hms`;
  setText('name', problem.name);
  setText('status', STATUS_WORDS[status] ?? status);
  byId('status').className = status;
  setText('settings', `strategy ${problem.strategy} · seed ${problem.seed}`);
  const slider = byId('time');
  slider.value = page.time === null ? slider.max : slider.max * page.time / seconds;
  setText('moment', formatDuration(page.time ?? seconds));
  setText('now', page.state.live ? 'Now' : 'End');
  setText('play', page.replay ? 'Pause' : 'Replay');
  byId('now').disabled = page.time === null || !page.isServed;
}

// A table that has not changed is left alone, so that its text can be selected.
function showIfChanged(element, content, draw) {
  const signature = JSON.stringify(content);
  if (element.shown !== signature) draw(element);
  element.shown = signature;
}

function showMinima({minima}) {
  const {problem} = page.state;
  showIfChanged(byId('minima'), minima, element => (minima.count
    ? element.replaceChildren(minimaTable(problem, minima, MINIMA_COLUMNS))
    : showEmpty(element, 'No local search has converged.')));
  setText('minima-shown', [
    minima.count > minima.list.length &&
      `the best ${minima.list.length} of ${formatCount(minima.count)}`,
    problem.axes.length > MINIMA_COLUMNS && `the first ${MINIMA_COLUMNS} parameters`,
  ].filter(Boolean).join(', '));
}

function showFailures({failures}) {
  showIfChanged(byId('failures'), failures, element =>
    element.replaceChildren(...failures.map(failure =>
    html('li', {}, html('b', {}, `${formatCount(failure.count)} × ${failure.status}`),
      html('samp', {}, failure.last_words)))));
}

function showWarnings({warnings}) {
  showIfChanged(byId('warnings'), warnings, element => element.replaceChildren(
    ...warnings.map(({code, text}) =>
      html('li', {'data-kind': code}, html('strong', {}, code), ' ', text))));
}

function showDemes(moment) {
  const {state, view: {tree, energy}} = page;
  const isLive = state.live || moment.isPast;
  setText('tree-note', [
    counted(tree.born, 'deme', 'demes'),
    isLive && `${formatCount(tree.active)} active`,
    tree.demes.length < tree.born && `the ${tree.demes.length} main ones listed`,
  ].filter(Boolean).join(', '));
  drawTree(byId('tree'), tree, {
    time: moment.time, span: state.seconds || 1, isLive, chosen: energy?.deme.key,
    budget: state.problem.budget || Math.max(tree.spent, 1), choose: deme => change({deme}),
  });
  byId('deme').hidden = !energy;
  if (energy) {
    offer(byId('deme'), [[0, 'a recent one'], ...energy.choices], page.deme && energy.deme.key);
  }
  drawEnergy(byId('energy'), energy, {time: moment.time, height: 270});
}

const seriesView = new SeriesView(
  {series: byId('series'), residuals: byId('residuals'), durations: byId('durations')});

function showFit() {
  const {list, groups, scores} = page.fit ?? {};
  byId('series-section').hidden = !list;
  if (!list) return;
  const series = list[page.series] ?? list[0];
  byId('series-choice').hidden = list.length < 2;
  offer(byId('series-choice'), list.map(({name}, k) => [k, name]), page.series);
  setText('series-scores', Object.entries(scores?.[series.name] ?? {}).map(([period, score]) =>
    `${period}: KGE ${formatNumber(score.kge, 3)}, NSE ${formatNumber(score.nse, 3)}`).join(' · '));
  seriesView.show(series, groups);
}

function draw() {
  const {state, view} = page;
  if (!view) return;
  const moment = shownMoment();
  const common = {problem: state.problem, minima: moment.minima, height: 265};
  showTiles(moment);
  showMinima(moment);
  drawConvergence(byId('convergence'), {
    ...common, curves: view.curves, evaluations: state.evaluations, past: moment.isPast && moment,
  });
  offerAxes(state.problem, ...view.points.columns.map(column => column.axis));
  drawPoints(byId('points'),
    {...common, points: view.points, columns: view.points.columns, basins: view.basins});
  showDemes(moment);
  drawWorkers(byId('workers'),
    {...view, workers: state.workers, span: state.seconds || 1, time: moment.time});
}

// The series are large, so they are fetched and drawn only when the best point has changed.
async function fetchFit() {
  if (page.state.fitted === (page.fit?.evaluation ?? 0)) return;
  page.fit = await (await fetch(`fit${location.search}`)).json();
  showFit();
}

async function fetchView() {
  const query = new URLSearchParams(location.search);
  for (const name of ['x', 'y', 'deme']) query.set(name, page[name]);
  if (page.time !== null) query.set('t', page.time);
  const response = await fetch(`view?${query}`);
  const view = await response.json();
  return view.curves ? view : null;
}

// One request at a time; whatever changes meanwhile is taken up by the next.
async function fetchUntilFresh() {
  while (page.isStale) {
    page.isStale = false;
    page.view = await fetchView().catch(() => page.view);
    const began = performance.now();
    draw();
    await fetchFit().catch(() => {});
    page.restsUntil = began + Math.min((performance.now() - began) / DRAWING_SHARE, LONGEST_REST);
  }
  page.fetching = null;
}

function refresh() {
  if (!page.isServed) return;
  page.isStale = true;
  page.fetching ??= fetchUntilFresh();
}

function change(choices) {
  Object.assign(page, choices);
  if (!page.state) return;
  showHeader();
  refresh();
}

const ranksOf = state => state && Math.min(state.minima.count, NUMBERED_MINIMA + 1);

function takeState(event) {
  const state = JSON.parse(event.data);
  showNotice(state.trouble ?? state.message);
  if (state.trouble) {
    setText('status', 'out of reach');
    byId('status').className = '';
    return;
  }
  // New minima change the ranks, which the plots must not be late in showing.
  const isUrgent = !state.live || ranksOf(state) !== ranksOf(page.state);
  page.state = state;
  showHeader();
  showTiles(shownMoment());
  showMinima(shownMoment());
  showFailures(state);
  showWarnings(state);
  if (isUrgent || (!document.hidden && performance.now() >= page.restsUntil)) refresh();
}

function stopReplay() {
  clearInterval(page.replay);
  page.replay = null;
}

function stepReplay() {
  const time = page.time + page.state.seconds / REPLAY_STEPS;
  if (time >= page.state.seconds) stopReplay();
  change({time: page.replay ? time : null});
}

function toggleReplay() {
  if (!page.state) return;
  if (page.replay) stopReplay();
  else page.replay = setInterval(stepReplay, REPLAY_MILLISECONDS);
  change({time: page.time ?? 0});
}

function scrub({target: {value, max}}) {
  stopReplay();
  change({time: value === max || !page.state ? null : page.state.seconds * value / max});
}

function listen() {
  const events = new EventSource(`events${location.search}`);
  events.addEventListener('message', takeState);
  events.addEventListener('error', () => showNotice('The dashboard’s server does not answer.'));
  events.addEventListener('goodbye', async () => {
    stopReplay();
    page.isServed = false;
    await page.fetching; // The server waits for this stream to close.
    events.close();
    for (const control of document.querySelectorAll(
      'header :is(button, input), section:not(#series-section) :is(button, select)')) {
      control.disabled = true;
    }
    showNotice('The dashboard’s server has stopped. “hms watch RUN” opens the run again.');
  });
}

function start() {
  for (const [id, choice] of [['x-axis', 'x'], ['y-axis', 'y'], ['deme', 'deme']]) {
    byId(id).addEventListener('change', event => change({[choice]: Number(event.target.value)}));
  }
  byId('time').addEventListener('input', scrub);
  byId('play').addEventListener('click', toggleReplay);
  byId('now').addEventListener('click', () => { stopReplay(); change({time: null}); });
  byId('series-choice').addEventListener('change', event => {
    page.series = Number(event.target.value);
    showFit();
  });
  byId('residuals-fold').addEventListener('toggle', showFit);
  window.addEventListener('resize', () => { draw(); showFit(); });
  listen();
}

start();
