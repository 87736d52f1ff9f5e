"use strict";
// The tables are the only data. Names go from textContent to textContent, and are
// never parsed as markup. Charts are styled by attributes, so a saved one stands alone.

const colour = { featured: "#0b7a75", plain: "#8b9bab", accent: "#d9730d", ink: "#1c2733", soft: "#5b6875", rule: "#e1e6eb" };
const width = 720, height = 440;

function draw(parent, name, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  parent?.append(node);
  return node;
}

function element(parent, name, properties) {
  return parent.appendChild(Object.assign(document.createElement(name), properties));
}

// Tables

function columnsOf(table) {
  return [...table.tHead.rows[0].cells].map((th, index) => ({
    index, key: th.dataset.key, better: Number(th.dataset.better),
    label: th.title + (th.dataset.unit && !th.title.includes(th.dataset.unit) ? ` (${th.dataset.unit})` : ""),
  }));
}

function valueOf(cell) {
  return cell.dataset.value ? Number(cell.dataset.value) : NaN;
}

// rowsOf returns the rows that have a value in every one of the columns.
function rowsOf(table, ...columns) {
  return [...table.tBodies[0].rows]
    .map(tr => ({
      name: tr.cells[0].textContent, style: tr.className,
      values: columns.map(c => valueOf(tr.cells[c.index])),
      shown: columns.map(c => tr.cells[c.index].textContent),
    }))
    .filter(row => row.style !== "unranked" && row.values.every(Number.isFinite));
}

// The first click puts the best first. Rows that were not run, or have no value, stay last.
function makeSortable(table) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((th, index) => th.addEventListener("click", () => {
    const before = th.getAttribute("aria-sort");
    const ascending = before ? before === "descending" : th.dataset.better !== "1";
    headings.forEach(other => other.removeAttribute("aria-sort"));
    th.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    const isText = th.classList.contains("text");
    const tier = tr => ({ unranked: 2, reference: 3 })[tr.className] ?? Number(!isText && isNaN(valueOf(tr.cells[index])));
    const compare = (a, b) => isText
      ? a.textContent.localeCompare(b.textContent, "en", { numeric: true })
      : valueOf(a) - valueOf(b) || 0;
    const body = table.tBodies[0];
    body.append(...[...body.rows].sort((a, b) =>
      tier(a) - tier(b) || (ascending ? 1 : -1) * compare(a.cells[index], b.cells[index])));
  }));
}

// Axes

function linearScale(values, fromZero) {
  const least = fromZero ? 0 : Math.min(...values), most = Math.max(...values), margin = (most - least || most || 1) / 12;
  const low = Math.max(0, least - margin), high = most + margin;
  const rough = (high - low) / 8, power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find(m => m * power >= rough) * power;
  const first = Math.ceil(low / step), last = Math.floor(high / step);
  return {
    ticks: Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step),
    share: v => (v - low) / (high - low),
  };
}

function logScale(values) {
  const low = Math.log10(Math.min(...values)) - 0.15, high = Math.log10(Math.max(...values)) + 0.25;
  const ticks = [];
  for (let power = Math.floor(low); power <= high; power++) {
    ticks.push(...(high - low > 3.5 ? [1] : [1, 2, 5]).map(m => m * 10 ** power));
  }
  const share = v => (Math.log10(v) - low) / (high - low);
  return { ticks: ticks.filter(v => share(v) >= 0 && share(v) <= 1), share };
}

const tickText = v => v.toLocaleString("en", { maximumSignificantDigits: 5, notation: v >= 1e5 ? "compact" : "standard" });
const shorten = name => [...name].length > 20 ? [...name].slice(0, 19).join("") + "\u2026" : name;

// plot starts a chart with its title and its vertical axis.
function plot(title, yLabel, yScale, footer) {
  const svg = draw(null, "svg", {
    viewBox: `0 0 ${width} ${height}`, width, height, role: "img", "aria-label": title,
    "font-family": "system-ui, Helvetica, Arial, sans-serif", "font-size": 12, fill: colour.soft,
  });
  const left = 68, right = width - 16, top = 56, bottom = height - footer;
  const y = v => bottom - yScale.share(v) * (bottom - top);
  draw(svg, "rect", { width, height, fill: "#fff" });
  draw(svg, "text", { x: 12, y: 24, "font-size": 15, "font-weight": 600, fill: colour.ink }, title);
  draw(svg, "text", { transform: `translate(16 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, yLabel);
  for (const tick of yScale.ticks) {
    draw(svg, "line", { x1: left, x2: right, y1: y(tick), y2: y(tick), stroke: colour.rule });
    draw(svg, "text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, tickText(tick));
  }
  return { svg, left, right, top, bottom, y };
}

// horizontalAxis draws a numeric axis under a plot, and returns its mapping.
function horizontalAxis({ svg, left, right, top, bottom }, label, scale) {
  const x = v => left + scale.share(v) * (right - left);
  for (const tick of scale.ticks) {
    draw(svg, "line", { x1: x(tick), x2: x(tick), y1: top, y2: bottom, stroke: colour.rule });
    draw(svg, "text", { x: x(tick), y: bottom + 16, "text-anchor": "middle" }, tickText(tick));
  }
  draw(svg, "text", { x: (left + right) / 2, y: bottom + 36, "text-anchor": "middle" }, label);
  return x;
}

function legend(svg, entries) {
  const text = draw(svg, "text", { x: 12, y: 43 });
  entries.forEach(([fill, label], i) => {
    draw(text, "tspan", { fill, dx: i ? 14 : 0 }, "\u25CF ");
    draw(text, "tspan", {}, label);
  });
}

const paint = row => row.style === "featured" ? colour.featured : colour.plain;

// Charts. Each returns an svg element, or nothing if it has no data.

function columnChart(table, column) {
  const all = rowsOf(table, column);
  const rows = all.filter(row => row.style !== "reference").sort((a, b) => column.better * (b.values[0] - a.values[0]));
  if (!rows.length) return;
  rows.push(...all.filter(row => row.style === "reference"));
  const title = `${column.label}: ${column.better > 0 ? "higher" : "lower"} is better`;
  const { svg, left, right, bottom, y } = plot(title, column.label, linearScale(rows.map(row => row.values[0]), true), 104);
  const pitch = Math.min(72, (right - left) / rows.length), fontSize = Math.min(11, pitch);
  rows.forEach((row, i) => {
    const x = left + (i + 0.5) * pitch, top = y(row.values[0]), hollow = row.style === "reference";
    const bar = draw(svg, "rect", {
      class: "bar", x: x - 0.38 * pitch, width: 0.76 * pitch, y: top, height: bottom - top, rx: 2,
      fill: hollow ? "#fff" : paint(row), stroke: hollow ? colour.plain : "none", "stroke-dasharray": "3 2",
    });
    draw(bar, "title", {}, `${row.name}: ${row.shown[0]}`);
    const inside = bottom - top > 6.5 * row.shown[0].length + 10;
    draw(svg, "text", {
      transform: `translate(${x + 4} ${inside ? top + 5 : top - 5}) rotate(-90)`, "text-anchor": inside ? "end" : "start",
      "font-size": fontSize, fill: inside && row.style === "featured" ? "#fff" : colour.ink, "pointer-events": "none",
    }, row.shown[0]);
    draw(svg, "text", {
      transform: `translate(${x + 4} ${bottom + 10}) rotate(-55)`, "text-anchor": "end", "font-size": fontSize,
      fill: row.style === "featured" ? colour.featured : colour.ink,
    }, shorten(row.name));
  });
  return svg;
}

// A setting is on the Pareto front if no other is as small and as fast, and better at one.
function paretoChart(table, size, speed) {
  const rows = rowsOf(table, size, speed).filter(row => row.values[1] > 0);
  if (!rows.length) return;
  const beats = ([sizeA, speedA], [sizeB, speedB]) => sizeA <= sizeB && speedA >= speedB && (sizeA < sizeB || speedA > speedB);
  const front = rows.filter(b => !rows.some(a => beats(a.values, b.values))).sort((a, b) => a.values[1] - b.values[1]);
  const frame = plot("Size against speed: lower right is better", size.label, linearScale(rows.map(row => row.values[0])), 48);
  const { svg, y } = frame, x = horizontalAxis(frame, speed.label, logScale(rows.map(row => row.values[1])));
  const place = row => [x(row.values[1]), y(row.values[0])];
  legend(svg, [[colour.featured, "protzip"], [colour.plain, "others"], [colour.accent, "Pareto front: nothing is both smaller and faster"]]);
  draw(svg, "polyline", { class: "front", points: front.map(place).join(" "), fill: "none", stroke: colour.accent, "stroke-width": 1.5 });
  const taken = rows.map(place).map(([cx, cy]) => [cx - 4, cy - 4, cx + 4, cy + 4]);
  for (const row of new Set([...front, ...rows])) {
    const [cx, cy] = place(row), onFront = front.includes(row);
    const dot = draw(svg, "circle", {
      class: onFront ? "dot optimal" : "dot", cx, cy, r: onFront ? 5.5 : 4.5,
      fill: paint(row), stroke: onFront ? colour.accent : "#fff", "stroke-width": onFront ? 2 : 1,
    });
    draw(dot, "title", {}, `${row.name}: ${row.shown[0]} at ${row.shown[1]}`);
    labelPoint(frame, taken, cx, cy, shorten(row.name), row.style === "featured" ? colour.featured : colour.ink);
  }
  return svg;
}

// labelPoint puts a name beside a point, if some side is clear of the boxes taken.
function labelPoint({ svg, left, top, bottom }, taken, cx, cy, name, fill) {
  const w = 6 * name.length, h = 11;
  const sides = [[8, -h / 2], [-8 - w, -h / 2], [6, 5], [6, -5 - h], [-w / 2, 8], [-w / 2, -8 - h], [-6 - w, 5], [-6 - w, -5 - h]];
  const box = sides.map(([dx, dy]) => [cx + dx, cy + dy, cx + dx + w, cy + dy + h]).find(([x0, y0, x1, y1]) =>
    x0 >= left && x1 <= width && y0 >= top - h && y1 <= bottom && !taken.some(b => x0 < b[2] && b[0] < x1 && y0 < b[3] && b[1] < y1));
  if (!box) return;
  taken.push(box);
  const [x, anchor] = box[0] > cx ? [box[0], "start"] : box[2] < cx ? [box[2], "end"] : [cx, "middle"];
  draw(svg, "text", { x, y: box[3] - 2, "text-anchor": anchor, "font-size": 10.5, fill, "pointer-events": "none" }, name);
}

// lineChart plots columns against K, and rings the best K on the first line.
function lineChart(table, title, yLabel, k, ...series) {
  const rows = rowsOf(table, k, ...series).sort((a, b) => a.values[0] - b.values[0]);
  if (!rows.length) return;
  const frame = plot(title, yLabel, linearScale(rows.flatMap(row => row.values.slice(1))), 48);
  const scale = linearScale(rows.map(row => row.values[0]), true);
  const { svg, y } = frame, x = horizontalAxis(frame, k.label, { ...scale, ticks: scale.ticks.filter(Number.isInteger) });
  const colours = [colour.featured, colour.plain];
  legend(svg, [...series.map((column, i) => [colours[i], column.label]), [colour.accent, "Best K"]]);
  for (let i = series.length - 1; i >= 0; i--) {
    const place = row => [x(row.values[0]), y(row.values[i + 1])];
    draw(svg, "polyline", { points: rows.map(place).join(" "), fill: "none", stroke: colours[i], "stroke-width": 2 });
    for (const row of rows) {
      const [cx, cy] = place(row), best = i === 0 && row.style === "featured";
      const dot = draw(svg, "circle", {
        class: best ? "dot optimal" : "dot", cx, cy, r: best ? 6 : 3, fill: best ? colour.accent : colours[i],
      });
      draw(dot, "title", {}, `K = ${row.name}: ${row.shown[i + 1]}`);
    }
  }
  return svg;
}

// figure adds a chart with a button that saves it, and a menu if there is a choice of columns.
function figure(section, name, render, choices = []) {
  let svg = render(choices[0]);
  if (!svg) return;
  const box = element(section.querySelector(".charts"), "figure", { className: name });
  const controls = element(box, "figcaption");
  if (choices.length) {
    const menu = element(controls, "select", { ariaLabel: "Measure" });
    menu.append(...choices.map(column => new Option(column.label, column.key)));
    menu.addEventListener("change", () => {
      const old = svg;
      old.replaceWith(svg = render(choices[menu.selectedIndex]));
    });
  }
  element(controls, "button", { type: "button", textContent: "Save as SVG" }).addEventListener("click", () => {
    const href = "data:image/svg+xml;charset=utf-8," + encodeURIComponent(new XMLSerializer().serializeToString(svg));
    const link = element(box, "a", { href, download: `protzip-${name}.svg` });
    link.click();
    link.remove();
  });
  box.append(svg);
}

for (const section of document.querySelectorAll("section")) {
  const table = section.querySelector("table");
  makeSortable(table);
  const columns = columnsOf(table).filter(column => rowsOf(table, column).some(row => row.style !== "reference"));
  const column = key => columns.find(c => c.key === key);
  if (section.dataset.charts === "compare" && column("bytes")) {
    const size = column("bits_per_residue") ?? column("bytes");
    const speeds = columns.filter(c => c.key.endsWith("_speed"));
    figure(section, "columns", c => columnChart(table, c), [size, ...columns.filter(c => c.better && c !== size)]);
    if (speeds.length) figure(section, "pareto", c => paretoChart(table, size, c), speeds);
  } else if (section.dataset.charts === "sweep") {
    figure(section, "bits", () => lineChart(table, "Cost of a residue", "Bits per residue",
      column("k"), column("bits_per_residue"), column("paper_bits_per_residue")));
    figure(section, "hits", () => lineChart(table, "Residues found in the dictionary", "%", column("k"), column("hit_percent")));
  }
}
