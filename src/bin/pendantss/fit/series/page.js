// The plots of a series. `overlay.rs` and `lines.rs` describe the data.

// A click on a column's heading shows this many of the peak's widths on each side.
const WIDTHS_SHOWN = 6;
// Stacked traces share this many times the height of the tallest.
const STACK_HEIGHT = 1.5;
// A shorter drag, in pixels, is a click.
const SHORTEST_DRAG = 5;

const decode = (curve) => curve.levels.map((level) => (level === null ? NaN : curve.least + curve.unit * level));

function showTraces(section, data) {
  const svg = section.querySelector("svg");
  const [subtract, stack] = [".subtract", ".stack"].map((name) => section.querySelector(name));
  const traces = [...section.querySelectorAll("tbody tr")].map((row, n) => {
    const [x, y, trend] = ["x", "y", "trend"].map((name) => decode(data.traces[n][name]));
    return { row, x, y, trend, box: row.querySelector("input"), colour: row.querySelector(".key").style.color };
  });
  const whole = extent(traces.map((trace) => trace.x));
  let [view, marked, plot] = [whole, null, null];

  // The samples in view, with one more on each side so that the line reaches the frame.
  function visible(trace) {
    const [from, to] = [Math.max(0, search(trace.x, view[0]) - 1), search(trace.x, view[1]) + 1];
    const y = trace.y.slice(from, to).map((y, n) => (subtract.checked ? y - trace.trend[from + n] : y));
    return { trace, x: trace.x.slice(from, to), y };
  }

  function draw() {
    const lines = traces.filter((trace) => trace.box.checked).map(visible);
    if (stack.checked) {
      const [low, high] = extent(lines.map((line) => line.y));
      const step = (STACK_HEIGHT * (high - low)) / lines.length;
      lines.forEach((line, n) => (line.y = line.y.map((y) => y + (lines.length - 1 - n) * step)));
    }
    plot = new Plot(svg, {
      height: 420, x: data.descending ? [view[1], view[0]] : view, y: widen(extent(lines.map((line) => line.y)), 0.04, 0.08),
      xName: data.xName, yName: data.yName + (stack.checked ? ", stacked" : ""),
    });
    for (const { trace, x, y } of lines) {
      trace.path = plot.curve("trace", x, y);
      trace.path.setAttribute("stroke", trace.colour);
    }
    if (marked) {
      add(plot.area, "path", { class: "mark", d: `M${plot.across(marked[0])} ${plot.top}V${plot.bottom}` });
      add(plot.area, "text", { class: "name", x: plot.across(marked[0]) + 5, y: plot.top + 15 }, marked[2]);
    }
  }

  function zoom(to, column = null) {
    [view, marked] = [to[0] < to[1] ? to : view, column];
    draw();
  }

  let drag = null;
  svg.onpointerdown = (event) => {
    drag = { from: plot.locate(event), band: add(plot.area, "rect", { class: "band", y: plot.top, height: plot.bottom - plot.top }) };
    svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    const { across } = plot.locate(event);
    drag?.band.setAttribute("x", Math.min(drag.from.across, across));
    drag?.band.setAttribute("width", Math.abs(drag.from.across - across));
  };
  svg.onpointerup = svg.onpointercancel = (event) => {
    const here = plot.locate(event);
    drag?.band.remove();
    if (drag && event.type === "pointerup" && Math.abs(drag.from.across - here.across) >= SHORTEST_DRAG) {
      zoom(extent([[drag.from.x, here.x]]));
    }
    drag = null;
  };
  svg.ondblclick = section.querySelector(".reset").onclick = () => zoom(whole);
  for (const button of section.querySelectorAll("thead button")) {
    const column = data.columns[button.dataset.column];
    button.onclick = () => {
      zoom([-1, 1].map((side) => column[0] + side * WIDTHS_SHOWN * column[1]), column);
      svg.scrollIntoView({ block: "nearest" });
    };
  }
  const stress = (chosen) => traces.forEach((trace) => trace.path?.classList.toggle("faint", !!chosen && trace !== chosen));
  for (const trace of traces) {
    trace.row.onpointerenter = () => stress(trace.box.checked && trace);
    trace.row.onpointerleave = () => stress(null);
  }
  section.onchange = draw;
  addEventListener("resize", draw);
  draw();
}

// A calibration line with its points, and under it the standards' residuals.
function showLine(figure, { xName, yName, slope, intercept, range, standards, unknowns }) {
  const areaAt = (amount) => intercept + slope * amount;
  const all = [...standards, ...unknowns];
  const x = widen(extent([[0], all.map(([amount]) => amount)]), 0.04, 0.06);
  const [upper, lower] = figure.querySelectorAll("svg");
  const dot = (plot, kind, amount, level, title) =>
    add(add(plot.area, "circle", { class: kind, cx: plot.across(amount), cy: plot.down(level), r: 3.5 }), "title", {}, title);

  const line = new Plot(upper, { height: 210, left: 66, x, y: widen(extent([x.map(areaAt), all.map(([, area]) => area)]), 0.02, 0.02), yName });
  line.curve("fit beyond", x, x.map(areaAt));
  line.curve("fit", range, range.map(areaAt));
  for (const [amount, area, , title] of unknowns) dot(line, "unknown", amount, area, title);
  for (const [amount, area, , title] of standards) dot(line, "standard", amount, area, title);

  const reach = 1.2 * Math.max(...standards.map(([amount, area, sd]) => Math.abs(area - areaAt(amount)) + sd)) || 1;
  const residuals = new Plot(lower, { height: 140, left: 66, x, y: [-reach, reach], xName, yName: "Residual" });
  residuals.curve("fit", x, [0, 0]);
  for (const [amount, area, sd, title] of standards) {
    const residual = area - areaAt(amount);
    residuals.curve("spread", [amount, amount], [residual - sd, residual + sd]);
    dot(residuals, "standard", amount, residual, title);
  }
}

const { groups, lines } = JSON.parse(document.getElementById("data").textContent);
// Each plot's clipping is named after it.
document.querySelectorAll("svg").forEach((svg, n) => (svg.id = `plot-${n}`));
document.querySelectorAll(".group").forEach((section, n) => showTraces(section, groups[n]));
onresize = () => document.querySelectorAll(".line").forEach((figure, n) => showLine(figure, lines[n]));
onresize();
