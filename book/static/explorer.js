// Joins an explorer's controls and address to its answer.
// Each page's own script, which book/extensions/explorers writes, calls explorer.start.
const explorer = (() => {
  const { range, simulate } = explorerSolver;
  const { draw } = explorerCharts;
  const { controlsOf, movePoint } = explorerControls;

  // For writing an answer.

  // A smaller number, written in full, would widen its table.
  const SMALLEST_IN_FULL = 1e-6;
  const threeDigits = new Intl.NumberFormat("en", {
    minimumSignificantDigits: 3,
    maximumSignificantDigits: 3,
  });

  function significantDigits(value) {
    if (value === 0) return "0";
    return value < SMALLEST_IN_FULL ? value.toExponential(2) : threeDigits.format(value);
  }

  const percent = (share, decimals = 1) => `${(100 * share).toFixed(decimals)}%`;
  const exactPercent = (share) => `${movePoint(share, 2)}%`;
  const inWords = (items) => new Intl.ListFormat("en-GB").format(items);

  function peakOf(curve) {
    const value = Math.max(...curve);
    return { value, day: curve.indexOf(value) };
  }

  // A preset is an option of a menu that sets several controls at once.

  const settingsOfPreset = (preset) => JSON.parse(preset.dataset.settings);

  function showMatchingPreset(menu, settings) {
    const presets = [...menu.options].filter((option) => option.value);
    const matches = (preset) => Object.entries(settingsOfPreset(preset)).every(([name, x]) => settings[name] === x);
    menu.value = presets.find(matches)?.value ?? "";
  }

  // The answer.

  function answerOrReason(answer, settings) {
    try {
      return answer(settings);
    } catch (error) {
      // The numbers of earlier settings must not stand as the answer to these.
      return { sentence: `There is no answer at these settings: ${error.message}.`, results: {}, command: {} };
    }
  }

  function showCommand(place, { words = "", line = "" }) {
    place.querySelector("p").textContent = words;
    // A browser would break the line after the hyphens of an option.
    const unbroken = (textContent) => Object.assign(document.createElement("span"), { textContent });
    const [program, ...options] = line.split(/ (?=--)/);
    place.querySelector("pre").replaceChildren(program, ...options.flatMap((option) => [" ", unbroken(option)]));
    place.querySelector(".highlight").hidden = !line;
  }

  function showAnswer(root, { sentence, results, charts, command }) {
    root.querySelector("[role=status]").textContent = sentence;
    for (const cell of root.querySelectorAll("[data-name]")) {
      cell.textContent = results[cell.dataset.name];
    }
    for (const chart of root.querySelectorAll("[data-chart]")) {
      const content = charts?.[chart.dataset.chart];
      chart.querySelector(".remark").textContent = content?.remark ?? "";
      if (content) {
        draw(chart, content);
      } else {
        chart.querySelector(".plot").replaceChildren();
      }
    }
    showCommand(root.querySelector(".command"), command);
  }

  // `answer` turns the settings into a `sentence`, the texts of the `results`, the contents of the
  // `charts`, and a `command`: some `words`, and the `line` that gives the same numbers if any does.
  function start(answer) {
    const root = document.querySelector(".explorer");
    const form = root.querySelector(".controls");
    const presets = form.querySelector(".presets");
    const reset = form.querySelector(".reset");
    const controls = controlsOf(form);
    const defaults = Object.fromEntries(controls.map(({ name, initial }) => [name, initial]));
    let settings;

    function show(newSettings) {
      settings = newSettings;
      controls.forEach((control) => control.show(settings[control.name]));
      showMatchingPreset(presets, settings);
      showAnswer(root, answerOrReason(answer, settings));
    }

    function choose(changes) {
      show({ ...settings, ...changes });
      explorerAddress.write(settings);
    }

    function clearNotices() {
      root.querySelectorAll(".notice").forEach((notice) => notice.replaceChildren());
    }

    for (const control of controls) {
      control.listen((value) => choose({ [control.name]: value }));
    }
    presets.addEventListener("input", () => choose(settingsOfPreset(presets.selectedOptions[0])));
    // A notice that went before a drag had ended would move the slider under the finger.
    form.addEventListener("change", clearNotices, { capture: true });
    reset.addEventListener("click", () => {
      clearNotices();
      choose(defaults);
    });
    // If a box lost the focus here, its notice could push the button from under the pointer.
    reset.addEventListener("mousedown", (event) => event.preventDefault());

    explorerAddress.follow(controls, ({ given, notices }) => {
      clearNotices();
      root.querySelector(".about-the-address").textContent = notices.join("\n");
      show({ ...defaults, ...given });
    });
  }

  return { start, simulate, range, peakOf, significantDigits, percent, exactPercent, inWords };
})();
