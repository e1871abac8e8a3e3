// Dates on an axis. They are seconds since 1970 on the series' own clock, so they are shown as UTC.

const DAY = 86400;
const MONTH = 30.44 * DAY;
const MONTH_NAMES = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const CLOCK_STEPS = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600];

const isoOf = seconds => new Date(1000 * seconds).toISOString();

function formatDate(seconds) {
  const [day, time] = isoOf(seconds).split('T');
  return seconds % DAY ? `${day} ${time.slice(0, seconds % 60 ? 8 : 5)}` : day;
}

function formatClock(seconds) {
  const [minute, second] = [Math.floor(seconds / 60) % 60, Math.floor(seconds) % 60];
  return [Math.floor(seconds / 3600), minute, ...(second ? [second] : [])]
    .map(part => String(part).padStart(2, '0')).join(':');
}

// Months are counted from January of the year 0.
function monthOf(seconds) {
  const date = new Date(1000 * seconds);
  return 12 * date.getUTCFullYear() + date.getUTCMonth();
}

const startOfMonth = month => new Date(0).setUTCFullYear(0, month, 1) / 1000;

function monthTicks(from, to, months) {
  const step = [1, 2, 3, 6].find(size => size >= months)
    ?? 12 * Math.max(roundStep(months / 12, 1), 1);
  return multiplesOf(step, monthOf(from), monthOf(to)).map(month => [startOfMonth(month),
    `${step < 12 ? `${MONTH_NAMES[month % 12]} ` : ''}${Math.floor(month / 12)}`]);
}

function dayTicks(from, to, seconds) {
  const step = [...CLOCK_STEPS, DAY, 2 * DAY, 7 * DAY, 14 * DAY].find(size => size >= seconds);
  return multiplesOf(step, from, to).map((value, k) => [value,
    k && value % DAY ? formatClock((value % DAY + DAY) % DAY) : formatDate(value)]);
}

function dateScale(from, to) {
  return {
    ...linearScale(from, to),
    ticks(count) {
      const least = 1.15 * (to - from) / count;
      const ticks = least > 14 * DAY ? monthTicks(from, to, least / MONTH) : dayTicks(from, to, least);
      return ticks.filter(([value]) => value >= from && value <= to);
    },
  };
}

function clockScale(from, to) {
  return {
    ...linearScale(from, to),
    ticks(count) {
      const step = CLOCK_STEPS.find(size => size * count >= to - from)
        ?? DAY * roundStep((to - from) / DAY, count);
      return multiplesOf(step, Math.max(from, 0), to).map(value => [value, formatClock(value)]);
    },
  };
}
