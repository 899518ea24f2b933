// Draws an explorer's charts as SVG. Lengths are in the units of each picture's viewBox.
//
// A chart's content has `series`, each with a label, a look from the style sheet, and a y for each
// x. It may have a `shaded` span of x, and the `decades` of a logarithmic vertical axis.
// explorer.js writes its `remark`, if it has one, under the legend.
const explorerCharts = (() => {
  const { range } = explorerSolver;

  // The edges of the plotted area.
  const LEFT = 58;
  const RIGHT = 354;
  const TOP = 8;
  const BOTTOM = 178;
  // Room beyond an edge, for a dot that lies on it.
  const OVERHANG = 6;
  // An axis is divided into at most this many parts.
  const MOST_PARTS = 5;

  const inFull = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
  const inBrief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

  function shape(kind, attributes, text = "") {
    const element = document.createElementNS("http://www.w3.org/2000/svg", kind);
    for (const [name, value] of Object.entries(attributes)) {
      element.setAttribute(name, value);
    }
    element.textContent = text;
    return element;
  }

  // An axis has `ticks`, and a function `share` that says how far along it a value lies.

  // The gap between ticks: 1, 2 or 5 times a power of ten.
  function roundGap(span) {
    const decade = 10 ** Math.floor(Math.log10(span / MOST_PARTS));
    const gaps = [1, 2, 5, 10].map((factor) => factor * decade);
    return gaps.find((gap) => MOST_PARTS * gap >= span);
  }

  function linearAxis(low, high) {
    const gap = roundGap(high - low);
    const first = Math.ceil(low / gap);
    const last = Math.floor(high / gap + 1e-9); // Rounding must not lose a tick at the very end.
    const ticks = range(first, last).map((i) => i * gap);
    return { ticks, share: (value) => (value - low) / (high - low) };
  }

  function logarithmicAxis([low, high]) {
    function share(value) {
      const exponent = Math.log10(Math.max(value, Number.MIN_VALUE));
      return (exponent - low) / (high - low);
    }
    return { ticks: range(low, high).map((exponent) => 10 ** exponent), share };
  }

  function horizontalAxis({ series }) {
    const values = series.flatMap(({ x }) => x);
    return linearAxis(Math.min(...values), Math.max(...values));
  }

  function verticalAxis({ series, decades }) {
    if (decades) {
      return logarithmicAxis(decades);
    }
    const values = series.flatMap(({ x, y }) => y.slice(0, x.length));
    const highest = Math.max(...values) || 1;
    const gap = roundGap(highest);
    return linearAxis(0, Math.ceil(highest / gap) * gap);
  }

  // Both axes, with the functions that turn a value into a position.
  function axesOf(content) {
    const horizontal = horizontalAxis(content);
    const vertical = verticalAxis(content);
    return {
      xTicks: horizontal.ticks,
      yTicks: vertical.ticks,
      toX: (x) => (LEFT + (RIGHT - LEFT) * horizontal.share(x)).toFixed(2),
      toY: (y) => (BOTTOM - (BOTTOM - TOP) * vertical.share(y)).toFixed(2),
    };
  }

  function tickLabel(value) {
    const format = Math.abs(value) < 1e4 ? inFull : inBrief;
    return format.format(value).replace("-", "−");
  }

  // The grid, the axes and their labels.
  function frame({ xTicks, yTicks, toX, toY }) {
    const gridLines = yTicks.map((y) => `M${LEFT},${toY(y)}H${RIGHT}`);
    const tickMarks = xTicks.map((x) => `M${toX(x)},${BOTTOM}v4`);
    const yLabel = (y) => shape("text", { class: "y", x: LEFT - 4, y: toY(y), dy: 4 }, tickLabel(y));
    const xLabel = (x) => shape("text", { class: "x", x: toX(x), y: BOTTOM + 17 }, tickLabel(x));
    return [
      shape("path", { class: "grid", d: gridLines.join("") }),
      shape("path", { d: `M${LEFT},${TOP}V${BOTTOM}H${RIGHT}${tickMarks.join("")}` }),
      ...yTicks.map(yLabel),
      ...xTicks.map(xLabel),
    ];
  }

  function pathOf({ look, x, y }, { toX, toY }) {
    const points = [];
    for (let i = 0; i < x.length; i++) {
      if (y[i] !== null) {
        points.push(`${toX(x[i])},${toY(y[i])}`);
      }
    }
    if (look === "dots" || look === "marker") {
      // A line of no length with round ends is a dot.
      return points.map((point) => `M${point}h0`).join("");
    }
    return `M${points.join("L")}`;
  }

  // What is drawn, from back to front, each with its label, look and path.
  function marksOf({ series, shaded }, axes) {
    const marks = series.map((line) => ({ ...line, path: pathOf(line, axes) }));
    if (shaded) {
      const path = `M${axes.toX(shaded.from)},${TOP}V${BOTTOM}H${axes.toX(shaded.to)}V${TOP}Z`;
      marks.unshift({ label: shaded.label, look: "shaded", path });
    }
    return marks;
  }

  function legendEntry([label, look]) {
    const samples = { dots: "M4,6h0m6,0h0m6,0h0", marker: "M10,6h0", shaded: "M2,0H18V12H2Z" };
    const sample = shape("svg", { viewBox: "0 0 20 12", "aria-hidden": true });
    sample.append(shape("path", { class: look, d: samples[look] ?? "M0,6H20" }));
    const entry = document.createElement("li");
    entry.append(sample, label);
    return entry;
  }

  function draw(chart, content) {
    const axes = axesOf(content);
    const marks = marksOf(content, axes);

    // An inner picture cuts off the lines that fall below a logarithmic axis.
    const height = content.decades ? BOTTOM : BOTTOM + OVERHANG;
    const clipped = shape("svg", { width: RIGHT + OVERHANG, height });
    clipped.append(...marks.map(({ look, path }) => shape("path", { class: look, d: path })));
    chart.querySelector(".plot").replaceChildren(...frame(axes), clipped);

    // Marks that share a label share an entry, and the front one comes first.
    const lookOfLabel = new Map(marks.map(({ label, look }) => [label, look]));
    const entries = [...lookOfLabel].reverse().map(legendEntry);
    chart.querySelector(".legend").replaceChildren(...entries);
  }

  return { draw };
})();
