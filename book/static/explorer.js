// What the explorers share: a solver, charts, and controls that keep their settings in the address.
// Each page's own script, which book/extensions/explorers writes, calls explorer.start.
const explorer = (() => {
  const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);
  const threeFigures = new Intl.NumberFormat("en", { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
  const figures = (x) => (x === 0 ? "0" : threeFigures.format(x));
  const percent = (share, decimals = 1) => `${(100 * share).toFixed(decimals)}%`;
  const inWords = (items) => new Intl.ListFormat("en-GB").format(items);

  function peakOf(curve) {
    const value = Math.max(...curve);
    return { value, day: curve.indexOf(value) };
  }

  // The solver: Dormand and Prince's pair of orders five and four.

  const NODES = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
  const WEIGHTS = [
    [],
    [1 / 5],
    [3 / 40, 9 / 40],
    [44 / 45, -56 / 15, 32 / 9],
    [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
    [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
    [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
  ];
  const ERROR_WEIGHTS = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];
  // The relative error allowed in a step, for any compartment with more than a trace in it.
  const [TOLERANCE, TRACE] = [1e-8, 1e-9];
  // Switches are read just after the start of a step, so that no step sees the next one's rates.
  const JUST_AFTER = 1e-9;

  // `start` plus `size` times the weighted sum of the slopes.
  function advance(start, size, weights, slopes) {
    const state = start.slice();
    for (let stage = 0; stage < weights.length; stage++) {
      const [weight, slope] = [size * weights[stage], slopes[stage]];
      for (let i = 0; i < state.length; i++) state[i] += weight * slope[i];
    }
    return state;
  }

  // The state after one step, and its error as a multiple of what is allowed.
  function step(model, time, state, size) {
    const slopes = [];
    let next;
    for (let stage = 0; stage < NODES.length; stage++) {
      next = advance(state, size, WEIGHTS[stage], slopes);
      slopes.push(model.slopes(time + NODES[stage] * size, time + JUST_AFTER, next));
    }
    const rougher = advance(next, -size, ERROR_WEIGHTS, slopes);
    const error = next.reduce((worst, x, i) => Math.max(worst, Math.abs(x - rougher[i]) / (Math.abs(x) + TRACE)), 0);
    return { next, error: error / TOLERANCE };
  }

  // The model's curves by name, on each day from 0 to the last.
  function simulate(model, lastDay) {
    const jumps = model.jumps.filter((x) => x > 0 && x < lastDay);
    const stops = [...new Set([...range(0, lastDay), ...jumps])].sort((a, b) => a - b);
    const rows = [];
    let [time, state, longest] = [0, model.start, 1];
    for (const stop of stops) {
      while (stop - time > JUST_AFTER) {
        const size = (stop - time) / Math.ceil((stop - time) / longest);
        const { next, error } = step(model, time, state, size);
        if (error <= 1) [time, state] = [time + size, next];
        longest = size * Math.min(Math.max(0.9 * error ** -0.2, 0.2), 5);
        if (!(longest > JUST_AFTER)) throw new RangeError(`the model cannot be solved past day ${time}`);
      }
      time = stop;
      if (Number.isInteger(stop)) rows.push(model.curves(stop, stop + JUST_AFTER, state));
    }
    return Object.fromEntries(model.curveNames.map((name, i) => [name, rows.map((row) => row[i])]));
  }

  // The charts, in the units of each picture's viewBox.

  const [LEFT, RIGHT, TOP, BOTTOM] = [58, 354, 8, 178];
  const brief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

  function shape(kind, attributes, text = "") {
    const element = document.createElementNS("http://www.w3.org/2000/svg", kind);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return element;
  }

  // A step of 1, 2 or 5 times a power of ten that divides the span into at most five parts.
  function roundStep(span) {
    const decade = 10 ** Math.floor(Math.log10(span / 5));
    return [1, 2, 5, 10].map((x) => x * decade).find((x) => 5 * x >= span);
  }

  function linearAxis(low, high) {
    const gap = roundStep(high - low);
    const ticks = range(Math.ceil(low / gap), Math.floor(high / gap + 1e-9)).map((i) => i * gap);
    return { ticks, share: (x) => (x - low) / (high - low) };
  }

  function verticalAxis({ series, decades }) {
    if (decades) {
      const [low, high] = decades;
      const share = (x) => (Math.log10(Math.max(x, Number.MIN_VALUE)) - low) / (high - low);
      return { ticks: range(low, high).map((x) => 10 ** x), share };
    }
    const highest = Math.max(...series.flatMap(({ x, y }) => y.slice(0, x.length))) || 1;
    return linearAxis(0, Math.ceil(highest / roundStep(highest)) * roundStep(highest));
  }

  // Each series has a label, a look from the style sheet, and a y for each x.
  function draw(chart, content) {
    const { series, shaded } = content;
    const xs = series.flatMap(({ x }) => x);
    const [across, up] = [linearAxis(Math.min(...xs), Math.max(...xs)), verticalAxis(content)];
    const toX = (x) => (LEFT + (RIGHT - LEFT) * across.share(x)).toFixed(2);
    const toY = (y) => (BOTTOM - (BOTTOM - TOP) * up.share(y)).toFixed(2);
    const path = ({ look, x, y }) => {
      const points = x.flatMap((value, i) => (y[i] === null ? [] : `${toX(value)},${toY(y[i])}`));
      // A line of no length with round ends is a dot.
      return ["dots", "marker"].includes(look) ? points.map((p) => `M${p}h0`).join("") : `M${points.join("L")}`;
    };
    const marks = series.map((line) => ({ ...line, d: path(line) }));
    if (shaded) marks.unshift({ label: shaded.label, look: "shaded", d: `M${toX(shaded.from)},${TOP}V${BOTTOM}H${toX(shaded.to)}V${TOP}Z` });
    // An inner picture cuts off the lines that fall below a logarithmic axis.
    const clipped = shape("svg", { width: RIGHT + 6, height: BOTTOM + (content.decades ? 0 : 6) });
    clipped.append(...marks.map(({ look, d }) => shape("path", { class: look, d })));
    const label = (x) => (Math.abs(x) < 1e4 ? x.toLocaleString("en", { maximumSignificantDigits: 3 }) : brief.format(x)).replace("-", "−");
    chart.querySelector(".plot").replaceChildren(
      shape("path", { class: "grid", d: up.ticks.map((y) => `M${LEFT},${toY(y)}H${RIGHT}`).join("") }),
      shape("path", { d: `M${LEFT},${TOP}V${BOTTOM}H${RIGHT}${across.ticks.map((x) => `M${toX(x)},${BOTTOM}v4`).join("")}` }),
      ...up.ticks.map((y) => shape("text", { class: "y", x: LEFT - 4, y: toY(y), dy: 4 }, label(y))),
      ...across.ticks.map((x) => shape("text", { class: "x", x: toX(x), y: BOTTOM + 17 }, label(x))),
      clipped,
    );
    const entries = [...new Map(marks.map((mark) => [mark.label, mark.look]))].reverse();
    chart.querySelector(".legend").replaceChildren(...entries.map(legendEntry));
  }

  function legendEntry([label, look]) {
    const samples = { dots: "M4,6h0m6,0h0m6,0h0", marker: "M10,6h0", shaded: "M2,0H18V12H2Z" };
    const [entry, sample] = [document.createElement("li"), shape("svg", { viewBox: "0 0 20 12", "aria-hidden": true })];
    sample.append(shape("path", { class: look, d: samples[look] ?? "M0,6H20" }));
    entry.append(sample, label);
    return entry;
  }

  // The controls.

  const isSlider = (control) => control.type === "range";

  // Only a value that the control offers is taken from the address, and only as that control's value.
  function offers(control, text) {
    if (!isSlider(control)) return [...control.options].some((option) => option.value === text);
    return /^\d*\.?\d+$/.test(text) && Number(text) >= control.min && Number(text) <= control.max;
  }

  function showValue(slider) {
    const decimals = slider.step.split(".")[1]?.length ?? 0;
    const text = "share" in slider.dataset ? percent(slider.valueAsNumber, 0) : slider.valueAsNumber.toFixed(decimals);
    slider.previousElementSibling.textContent = text;
    slider.setAttribute("aria-valuetext", text);
  }

  // `answer` turns the settings into a sentence, the results' texts and the charts' contents.
  function start(answer) {
    const root = document.querySelector(".explorer");
    const [status, presets] = [root.querySelector("[role=status]"), root.querySelector(".presets")];
    const controls = [...root.querySelectorAll(".controls [name]")];
    const settingsOf = (preset) => Object.entries(JSON.parse(preset.dataset.settings));

    function update() {
      const settings = Object.fromEntries(controls.map((x) => [x.name, isSlider(x) ? x.valueAsNumber : x.value]));
      controls.filter(isSlider).forEach(showValue);
      const matches = (preset) => preset.value && settingsOf(preset).every(([name, x]) => settings[name] === x);
      presets.value = [...presets.options].find(matches)?.value ?? "";
      let found;
      try {
        found = answer(settings);
      } catch (error) {
        // The numbers of earlier settings must not stand as the answer to these.
        found = { sentence: `There is no answer at these settings: ${error.message}.`, results: {} };
      }
      status.textContent = found.sentence;
      for (const cell of root.querySelectorAll("[data-name]")) cell.textContent = found.results[cell.dataset.name];
      for (const chart of root.querySelectorAll("[data-chart]")) {
        if (found.charts) draw(chart, found.charts[chart.dataset.chart]);
        else chart.querySelector(".plot").replaceChildren();
      }
    }

    // Browsers limit how often the address may change, so wait for a pause in the dragging.
    let pending;
    root.addEventListener("input", ({ target }) => {
      if (target === presets) {
        for (const [name, value] of settingsOf(presets.selectedOptions[0])) controls.find((x) => x.name === name).value = value;
      }
      update();
      clearTimeout(pending);
      const query = new URLSearchParams(controls.map((x) => [x.name, x.value]));
      pending = setTimeout(() => history.replaceState(null, "", `?${query}${location.hash}`), 100);
    });

    const shared = new URLSearchParams(location.search);
    for (const control of controls) {
      const text = shared.get(control.name) ?? "";
      if (offers(control, text)) control.value = text;
    }
    update();
  }

  return { start, simulate, range, peakOf, figures, percent, inWords };
})();
