// Axes and curves in SVG. The report and the page of a series share them.

/** Appends an SVG element. Text goes in as text, never as markup. */
function add(parent, name, attributes, text = "") {
  const element = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

/** Writes `value` with the digits that tell apart values `step` apart. */
function format(value, step) {
  if (Math.abs(value) < step / 2) return "0";
  const last = Math.floor(Math.log10(step) + 1e-9);
  const first = Math.floor(Math.log10(Math.abs(value)) + 1e-9);
  const text = last < -7 || first > 6
    ? value.toExponential(Math.max(0, Math.min(15, first - last))).replace("e+", "e")
    : value.toFixed(Math.max(0, -last));
  return text.replace(/^-/, "−");
}

/** About `count` round values between two bounds, each with its text. */
function ticks([from, to], count) {
  const [low, high] = from < to ? [from, to] : [to, from];
  const rough = (high - low) / count, decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find(factor => factor * decade >= 0.8 * rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: 2 * count + 1 }, (_, n) => (first + n) * step)
    .filter(value => value <= high)
    .map(value => [value, format(value, step)]);
}

/** The range of some arrays' values between two indices. It is never empty. */
function extent(arrays, start = 0, end = Infinity) {
  let low = Infinity, high = -Infinity;
  for (const values of arrays) {
    for (let i = start; i < Math.min(end, values.length); i++) {
      if (values[i] < low) low = values[i];
      if (values[i] > high) high = values[i];
    }
  }
  if (low > high) return [-1, 1];
  const room = low < high ? 0 : Math.abs(low) / 100 || 1;
  return [low - room, high + room];
}

function widen([low, high], below, above) {
  return [low - below * (high - low), high + above * (high - low)];
}

/** The index of the first of the sorted `values` that is at least `value`. */
function search(values, value) {
  let low = 0, high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < value) low = middle + 1; else high = middle;
  }
  return low;
}

/** A framed plot that replaces the content of `svg`. Without `xName` it has no x labels. */
class Plot {
  constructor(svg, { height, x, y, xName, yName, left = 78 }) {
    const width = Math.max(300, svg.clientWidth);
    Object.assign(this, { svg, x, y, width, left, right: width - 10, top: 8, bottom: height - (xName ? 42 : 4) });
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const box = { x: left, y: this.top, width: this.right - left, height: this.bottom - this.top };
    for (const [value, text] of ticks(x, Math.max(4, Math.round(box.width / 110)))) {
      const at = this.across(value);
      add(svg, "path", { class: "grid", d: `M${at} ${this.top}V${this.bottom}` });
      const fits = at + 3.5 * text.length < width;
      if (xName && fits) add(svg, "text", { x: at, y: this.bottom + 16, "text-anchor": "middle" }, text);
    }
    for (const [value, text] of ticks(y, Math.max(4, Math.round(box.height / 65)))) {
      const at = this.down(value);
      add(svg, "path", { class: "grid", d: `M${left} ${at}H${this.right}` });
      add(svg, "text", { x: left - 6, y: at + 4, "text-anchor": "end" }, text);
    }
    const name = { class: "name", "text-anchor": "middle" };
    if (xName) add(svg, "text", { ...name, x: left + box.width / 2, y: height - 6 }, xName);
    add(svg, "text", { ...name, transform: `translate(13 ${this.top + box.height / 2}) rotate(-90)` }, yName);
    add(add(svg, "clipPath", { id: `${svg.id}-clip` }), "rect", box);
    this.area = add(svg, "g", { "clip-path": `url(#${svg.id}-clip)` });
    add(svg, "rect", { class: "frame", ...box });
  }

  across(x) {
    return this.left + (x - this.x[0]) / (this.x[1] - this.x[0]) * (this.right - this.left);
  }

  down(y) {
    return this.bottom - (y - this.y[0]) / (this.y[1] - this.y[0]) * (this.bottom - this.top);
  }

  /** Where a pointer is, in the plot's pixels and in the data's units. */
  locate(event) {
    const frame = this.svg.getBoundingClientRect(), scale = this.width / frame.width;
    const across = Math.max(this.left, Math.min(this.right, (event.clientX - frame.left) * scale));
    const down = Math.max(this.top, Math.min(this.bottom, (event.clientY - frame.top) * scale));
    const x = this.x[0] + (across - this.left) / (this.right - this.left) * (this.x[1] - this.x[0]);
    const y = this.y[0] + (this.bottom - down) / (this.bottom - this.top) * (this.y[1] - this.y[0]);
    return { across, down, x, y };
  }

  point(x, y) {
    // Browsers drop paths with huge coordinates.
    const bounded = pixel => Math.max(-1e6, Math.min(1e6, pixel)).toFixed(1);
    return `${bounded(this.across(x))} ${bounded(this.down(y))}`;
  }

  /** Draws a curve, broken at NaN. Of the samples in one pixel only the extremes are needed. */
  curve(name, xs, ys, start = 0, end = xs.length) {
    let path = "", pen = "M";
    for (let i = start; i < end; i++) {
      if (Number.isNaN(ys[i])) { pen = "M"; continue; }
      const pixel = Math.floor(this.across(xs[i]));
      let low = i, high = i;
      while (i + 1 < end && Math.floor(this.across(xs[i + 1])) === pixel && !Number.isNaN(ys[i + 1])) {
        i++;
        if (ys[i] < ys[low]) low = i;
        if (ys[i] > ys[high]) high = i;
      }
      for (const n of new Set([Math.min(low, high), Math.max(low, high)])) {
        path += pen + this.point(xs[n], ys[n]);
        pen = "L";
      }
    }
    return add(this.area, "path", { class: name, d: path });
  }

  /** Marks each sample, once they are far enough apart to be seen. */
  dots(xs, ys, start = 0, end = xs.length) {
    if (6 * (end - start) > this.right - this.left) return;
    let path = "";
    for (let i = start; i < end; i++) if (!Number.isNaN(ys[i])) path += `M${this.point(xs[i], ys[i])}h0`;
    add(this.area, "path", { class: "dots", d: path });
  }
}
