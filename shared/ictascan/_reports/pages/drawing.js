// Building blocks for the page's elements and plots. Text only ever enters as text nodes.

const GUTTER = 78;
const HEAT_COLOURS = 64;
const HEAT_STOPS = [[13, 8, 60], [60, 45, 125], [42, 110, 142], [34, 163, 132], [128, 208, 80], [253, 231, 37]];

function element(tag, className = "", ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function linearScale(from, to, start, end) {
  const scale = (value) => start + ((value - from) / (to - from)) * (end - start);
  scale.invert = (place) => from + ((place - start) / (end - start)) * (to - from);
  scale.clamped = (value) => scale(clamp(value, from, to));
  return scale;
}

const pathThrough = (points) => "M" + points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L");

class Plot {
  constructor(width, height, description) {
    Object.assign(this, { width, height, root: element("div", "plot") });
    const viewBox = `0 0 ${width} ${height}`;
    this.svg = this.add("svg", "", { viewBox, role: "img", "aria-label": description }, this.root);
  }

  add(tag, className, attributes, parent = this.svg) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    if (className) node.setAttribute("class", className);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    return parent.appendChild(node);
  }

  line(className, x1, y1, x2, y2) {
    return this.add("line", className, { x1, y1, x2, y2 });
  }

  box(className, left, top, right, bottom, leastWidth = 0) {
    const width = Math.max(right - left, leastWidth);
    return this.add("rect", className, { x: (left + right - width) / 2, y: top, width, height: bottom - top });
  }

  text(className, x, y, content) {
    const node = this.add("text", className, { x, y });
    node.textContent = content;
    return node;
  }

  // Cells come row by row, the lowest first; 0 is no data. `shown` is the share of the width to keep.
  heatmap(cells, rows, [left, top, right, bottom], shown = 1) {
    const canvas = Object.assign(element("canvas"), { width: cells.length / rows, height: rows });
    const image = new ImageData(canvas.width, rows);
    cells.forEach((cell, i) => {
      if (!cell) return;
      const place = ((cell - 1) / (HEAT_COLOURS - 1)) * (HEAT_STOPS.length - 1);
      const stop = Math.min(Math.floor(place), HEAT_STOPS.length - 2);
      const pixel = 4 * ((rows - 1 - Math.floor(i / canvas.width)) * canvas.width + (i % canvas.width));
      for (let part = 0; part < 3; part++) {
        const [low, high] = [HEAT_STOPS[stop][part], HEAT_STOPS[stop + 1][part]];
        image.data[pixel + part] = low + (high - low) * (place - stop);
      }
      image.data[pixel + 3] = 255;
    });
    canvas.getContext("2d").putImageData(image, 0, 0);
    Object.assign(canvas.style, {
      left: `${(100 * left) / this.width}%`,
      top: `${(100 * top) / this.height}%`,
      width: `${(100 * (right - left)) / shown / this.width}%`,
      height: `${(100 * (bottom - top)) / this.height}%`,
    });
    this.root.prepend(canvas);
    return canvas;
  }

  timeAxis(x, start_s, end_s, y) {
    for (const [at_s, label] of timeTicks(start_s, end_s, ((end_s - start_s) * 76) / (this.width - GUTTER))) {
      this.line("axis", x(at_s), y, x(at_s), y + 4);
      if (x(at_s) < this.width - 24) this.text("middle", x(at_s), y + 11, label);
    }
  }

  timeUnder(pointer, x) {
    const box = this.svg.getBoundingClientRect();
    return x.invert(((pointer.clientX - box.left) * this.width) / box.width);
  }

  // Calls back with the time under a click.
  onTime(x, callback) {
    this.svg.addEventListener("click", (click) => callback(this.timeUnder(click, x)));
  }
}

function drawUnanalysed(plot, x, top, bottom) {
  const tile = { id: "hatching", width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
  const pattern = plot.add("pattern", "", tile);
  plot.add("rect", "absent", { width: 6, height: 6 }, pattern);
  plot.add("rect", "held", { width: 1.2, height: 6 }, pattern);
  for (const [onset_s, end_s] of study.unanalysed) {
    if (x(end_s) < GUTTER || x(onset_s) > plot.width) continue;
    // At least a sliver, but so thin that many short gaps cannot hide the signal between them.
    const leastWidth = Math.min(2, plot.width / 10 / study.unanalysed.length);
    plot.box("unanalysed", x.clamped(onset_s), top, x.clamped(end_s), bottom, leastWidth).setAttribute("fill", "url(#hatching)");
  }
}
