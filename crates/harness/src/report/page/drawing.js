// Draws the chosen series. Users' text goes in as text nodes only.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const COLOURS = ["#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"];
const DASHES = ["none", "7 3", "2 2", "9 2 2 2"];
const BOX = { left: 72, right: 500, top: 10, bottom: 320 };
const NAMED_CURVES = 24;

function add(parent, tag, attributes = {}, text = "") {
  const space = tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI;
  const element = document.createElementNS(space, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  parent.append(element);
  return element;
}

function roundTicks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => (high - low) / size <= 6);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function logTicks(low, high) {
  const stride = Math.ceil((high - low) / 8);
  const mantissas = high - low < 2.6 ? [1, 2, 5] : [1];
  const ticks = [];
  for (let power = Math.floor(low); power <= high; power += stride) {
    ticks.push(...mantissas.map((mantissa) => Number(`${mantissa}e${power}`)));
  }
  return ticks.filter((tick) => Math.log10(tick) >= low && Math.log10(tick) <= high);
}

// The place of a value between two pixels, and ticks in one style.
function axis(values, isLog, from, to) {
  const scale = isLog ? Math.log10 : (value) => value;
  let low = values.reduce((least, value) => Math.min(least, scale(value)), Infinity);
  let high = values.reduce((most, value) => Math.max(most, scale(value)), -Infinity);
  const spare = Math.max(0.05 * (high - low), isLog ? 0.05 : 1e-12 * Math.abs(high)) || 1;
  low -= spare;
  high += spare;
  const ticks = (isLog ? logTicks : roundTicks)(low, high).map((tick) => Number(tick.toPrecision(14)));
  const isDecimal = ticks.every((tick) => tick === 0 || (Math.abs(tick) >= 1e-3 && Math.abs(tick) <= 1e4));
  return {
    place: (value) => from + ((to - from) * (scale(value) - low)) / (high - low),
    ticks: ticks.map((tick) => [tick, isDecimal ? String(tick) : tick.toExponential()]),
  };
}

// Each name tells only what differs between these series.
function names(chosen) {
  const differs = data.parameters.map((_, at) => chosen.some((series) => series.settings[at] !== chosen[0].settings[at]));
  const isTold = (at) => differs[at] || chosen.length === 1;
  const part = (setting, at) => (isTold(at) && setting !== "–" ? [`${data.parameters[at]} = ${setting}`] : []);
  return chosen.map((series) => series.settings.flatMap(part).join(", ") || data.name);
}

function drawAxes(svg, x, y, label) {
  for (const [tick, text] of x.ticks) {
    add(svg, "path", { d: `M${x.place(tick)} ${BOX.top}V${BOX.bottom}`, stroke: "#e0e0e0" });
    add(svg, "text", { x: x.place(tick), y: BOX.bottom + 16, "text-anchor": "middle" }, text);
  }
  for (const [tick, text] of y.ticks) {
    add(svg, "path", { d: `M${BOX.left} ${y.place(tick)}H${BOX.right}`, stroke: "#e0e0e0" });
    add(svg, "text", { x: BOX.left - 6, y: y.place(tick) + 4, "text-anchor": "end" }, text);
  }
  add(svg, "path", { d: `M${BOX.left} ${BOX.top}H${BOX.right}V${BOX.bottom}H${BOX.left}z`, fill: "none", stroke: "black" });
  add(svg, "text", { x: (BOX.left + BOX.right) / 2, y: BOX.bottom + 36, "text-anchor": "middle" }, data.axis);
  add(svg, "text", { x: -(BOX.top + BOX.bottom) / 2, y: 13, "text-anchor": "middle", transform: "rotate(-90)" }, label);
}

function draw(chosen, metric) {
  const [drawing, legend, reading] = ["drawing", "legend", "reading"].map((id) => document.getElementById(id));
  drawing.replaceChildren();
  legend.replaceChildren();
  const { name, isError } = data.metrics[metric];
  const curves = chosen.map((series) => {
    const { y, used } = series.fits[metric];
    const points = series.x.map((x, at) => ({ x, value: y[at], y: isError ? Math.abs(y[at]) : y[at], used: used[at] }));
    return points.filter((point) => point.x > 0 && point.value !== null && (point.y > 0 || !isError));
  });
  const all = curves.flat();
  reading.textContent = all.length ? "Point at a mark for its value. Hollow ones are not in the fit." : "Choose series to draw them.";
  if (!all.length) return;

  const x = axis(all.map((point) => point.x), true, BOX.left, BOX.right);
  const y = axis(all.map((point) => point.y), isError, BOX.bottom, BOX.top);
  const svg = add(drawing, "svg", { viewBox: "0 0 515 365", "font-size": 12, role: "img" });
  drawAxes(svg, x, y, name);
  names(chosen).forEach((title, index) => {
    const colour = COLOURS[index % COLOURS.length];
    const dashes = DASHES[Math.floor(index / COLOURS.length) % DASHES.length];
    const line = { fill: "none", stroke: colour, "stroke-width": 1.4, "stroke-dasharray": dashes };
    const curve = add(svg, "g", { class: "curve" });
    add(curve, "polyline", { ...line, points: curves[index].map((point) => `${x.place(point.x)},${y.place(point.y)}`).join(" ") });
    for (const point of curves[index]) {
      const mark = { cx: x.place(point.x), cy: y.place(point.y), r: 3.5, stroke: colour, fill: point.used ? colour : "white" };
      const value = isError ? point.value.toExponential(4) : point.value;
      add(add(curve, "circle", mark), "title", {}, `${title}: ${name} ${value} at ${data.axis} ${point.x}`);
    }
    if (index < NAMED_CURVES) {
      const entry = add(legend, "li");
      add(add(entry, "svg", { width: 34, height: 10 }), "path", { ...line, d: "M0 5h30" });
      entry.append(title);
    } else if (index === NAMED_CURVES) {
      add(legend, "li", {}, `and ${chosen.length - NAMED_CURVES} more`);
    }
  });
  svg.addEventListener("mouseover", ({ target }) => {
    if (target.tagName === "circle") reading.textContent = target.textContent;
  });
}
