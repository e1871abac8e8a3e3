// A plot as an SVG file that stands alone: with its styles written out, and its legend drawn in.

const SAVED_STYLES = ['fill', 'fill-opacity', 'stroke', 'stroke-width', 'stroke-dasharray',
  'stroke-linecap', 'stroke-linejoin', 'opacity', 'font-size', 'font-family', 'font-weight',
  'text-anchor'];
const SAVED_LEGEND_HEIGHT = 22;

function withStyles(original) {
  const copy = original.cloneNode(true);
  const copies = copy.querySelectorAll('*');
  original.querySelectorAll('*').forEach((element, k) => {
    const style = getComputedStyle(element);
    copies[k].removeAttribute('style');
    for (const name of SAVED_STYLES) copies[k].setAttribute(name, style.getPropertyValue(name));
  });
  return copy;
}

function savedLegend(element, y) {
  const {fontFamily, color} = getComputedStyle(element);
  let x = 40;
  return [...element.querySelectorAll('.legend span')].flatMap(entry => {
    const key = entry.querySelector('i');
    const height = key.classList.contains('line') ? 2 : 9;
    const parts = [
      svg('rect', {x, y: y - 4 - height / 2, width: 12, height,
        fill: getComputedStyle(key).backgroundColor}),
      svg('text', {x: x + 17, y, 'font-size': 12, 'font-family': fontFamily, fill: color},
        entry.textContent)];
    x += 34 + CHARACTER_WIDTH * entry.textContent.length;
    return parts;
  });
}

function standaloneSvg(element) {
  const original = element.querySelector('svg');
  const {width, height} = original.viewBox.baseVal;
  const whole = {width, height: height + SAVED_LEGEND_HEIGHT};
  const paper = getComputedStyle(element).getPropertyValue('--card');
  return new XMLSerializer().serializeToString(
    svg('svg', {...whole, viewBox: `0 0 ${whole.width} ${whole.height}`},
      svg('rect', {...whole, fill: paper}), [...withStyles(original).children],
      savedLegend(element, height + 14)));
}

function saveButton(element, name) {
  const button = html('button', {type: 'button', class: 'save'}, 'Save as SVG');
  button.addEventListener('click', () => {
    const href = URL.createObjectURL(new Blob([standaloneSvg(element)], {type: 'image/svg+xml'}));
    html('a', {href, download: `${name()}.svg`}).click();
    URL.revokeObjectURL(href);
  });
  return button;
}
