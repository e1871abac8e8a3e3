// Scales: the range of an axis, and where its ticks go.

// A scale has `from` and `to`, `along(value)` from 0 to 1, and `ticks(count)` as [value, label].

function extentOf(values) {
  const finite = values.filter(Number.isFinite);
  if (!finite.length) return [0, 1];
  return [finite.reduce((a, b) => Math.min(a, b)), finite.reduce((a, b) => Math.max(a, b))];
}

function widen([from, to], share) {
  const margin = share * (to - from) || 0.05 * Math.abs(to) || 1;
  return [from - margin, to + margin];
}

function roundStep(span, count) {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * [1, 2, 5, 10].find(factor => factor * power * count >= span * 0.8);
}

function multiplesOf(step, from, to) {
  const first = Math.ceil(from / step - 1e-9);
  const count = Math.min(Math.floor(to / step + 1e-9) - first + 1, 50);
  return Array.from({length: count > 0 ? count : 0}, (_, k) => (first + k) * step);
}

function linearScale(from, to, {least = 0, format = null} = {}) {
  if (!(to > from)) [from, to] = widen([from, from], 0);
  return {
    from, to,
    along: value => (value - from) / (to - from),
    ticks(count) {
      const step = Math.max(roundStep(to - from, count), least);
      const digits = Math.ceil(Math.log10(Math.max(Math.abs(from), Math.abs(to)) / step)) + 1;
      const label = format ?? (value => formatNumber(value, Math.min(Math.max(digits, 2), 15)));
      return multiplesOf(step, from, to).map(value => [value, label(value)]);
    },
  };
}

const countScale = (from, to) => linearScale(from, to, {least: 1, format: formatCount});

function powerOfTen(exponent) {
  if (exponent >= -2 && exponent <= 3) return formatNumber(10 ** exponent, 1);
  return `10${[...String(exponent)].map(digit => '⁰¹²³⁴⁵⁶⁷⁸⁹'[digit] ?? '⁻').join('')}`;
}

function logScale(from, to) {
  const [low, high] = [Math.log10(from), Math.log10(to)];
  return {
    from, to,
    along: value => (Math.log10(value) - low) / (high - low),
    ticks(count) {
      if (high - low < 0.9) return linearScale(from, to).ticks(count - 1);
      if (high - low < 2) {
        return multiplesOf(1, low - 1, high)
          .flatMap(exponent => [1, 2, 5].map(factor => factor * 10 ** exponent))
          .filter(value => value >= from && value <= to)
          .map(value => [value, formatNumber(value, 1)]);
      }
      return multiplesOf(Math.max(roundStep(high - low, count), 1), low, high)
        .map(exponent => [10 ** exponent, powerOfTen(exponent)]);
    },
  };
}

function timeScale(from, to) {
  const [unit, name] = to > 3 * 3600 ? [3600, 'h'] : to > 300 ? [60, 'min']
    : to > 0.1 ? [1, 's'] : [0.001, 'ms'];
  const inUnits = linearScale(from / unit, to / unit);
  return {
    from, to,
    along: seconds => inUnits.along(seconds / unit),
    ticks: count =>
      inUnits.ticks(count).map(([value, label]) => [value * unit, `${label} ${name}`]),
  };
}

// Logarithmic if the values are positive and span at least this ratio.
function scaleFor(values, logRatio = Infinity) {
  const [from, to] = extentOf(values);
  if (!(from > 0 && to / from >= logRatio)) return linearScale(...widen([from, to], 0.05));
  const [low, high] = widen([Math.log10(from), Math.log10(to)], 0.05);
  return logScale(Math.max(10 ** low, Number.MIN_VALUE), Math.min(10 ** high, Number.MAX_VALUE));
}
