// An explorer's controls: menus, and sliders that each have a box for typing a value.
//
// A control has a `name` and an `initial` value. `show` displays a value. `read` turns a text of the
// address into a `value`, or into the `reason` why it is none. `listen` reports the reader's choices.
const explorerControls = (() => {
  const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
  // A comma is the only decimal mark on some phones' keypads, but here it may mark thousands.
  const THOUSANDS = /^[1-9]\d*,\d{3}$/;
  // How far a finger must move before we know its direction. A tap moves less.
  const TAP_PIXELS = 10;
  // A notice quotes no more of the reader's text than this.
  const LONGEST_QUOTE = 40;

  // Multiplying would turn 0.07 into 7.000000000000001 per cent.
  function movePoint(value, places) {
    const [digits, exponent] = value.toExponential().split("e");
    return Number(`${digits}e${Number(exponent) + places}`);
  }

  function refusal(text, reason) {
    const quote = text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
    return `“${quote}” was ignored: ${reason}.`;
  }

  const oneOf = (items) => new Intl.ListFormat("en-GB", { type: "disjunction" }).format(items);

  // As vaxcore compares the names of countries: by their words, in any case and order.
  function wordsOf(name) {
    const words = name.toLowerCase().replaceAll(".", "").match(/[\p{L}\p{N}]+/gu) ?? [];
    const telling = words.filter((word) => !["the", "of", "and"].includes(word));
    return [...new Set(telling)].sort().join(" ");
  }

  function menu(select) {
    const values = [...select.options].map((option) => option.value);
    const aliases = new Map(Object.entries(JSON.parse(select.dataset.aliases)));

    function read(text) {
      const named = values.find((value) => value.toLowerCase() === text.toLowerCase());
      const value = named ?? aliases.get(wordsOf(text));
      return value ? { value } : { reason: `it must be ${oneOf(values)}` };
    }

    return {
      name: select.name,
      initial: select.querySelector("[selected]").value,
      read,
      show: (value) => (select.value = value),
      listen: (choose) => select.addEventListener("input", () => choose(select.value)),
    };
  }

  // A browser moves a slider to a finger as soon as it lands, even if it goes on to scroll the page.
  // So a finger's value waits until the touch proves to be a tap or a sideways drag.
  function listenToTrack(track, choose, putBack) {
    let touch = null;

    function chooseWaitingValue() {
      if (touch.waiting !== undefined) choose(touch.waiting);
    }

    function onTouchStart({ changedTouches: [finger] }) {
      touch = { x: finger.clientX, y: finger.clientY, gesture: "tap" };
    }

    function onTouchMove({ changedTouches: [finger] }) {
      if (touch?.gesture !== "tap") return;
      const across = Math.abs(finger.clientX - touch.x);
      const along = Math.abs(finger.clientY - touch.y);
      if (Math.max(across, along) < TAP_PIXELS) return;
      touch.gesture = across > along ? "drag" : "scroll";
      if (touch.gesture === "drag") chooseWaitingValue();
    }

    function onTouchEnd() {
      if (touch?.gesture === "tap") chooseWaitingValue();
      touch = null;
    }

    track.addEventListener("touchstart", onTouchStart, { passive: true });
    track.addEventListener("touchmove", onTouchMove, { passive: true });
    track.addEventListener("touchend", onTouchEnd);
    track.addEventListener("touchcancel", () => (touch = null));
    track.addEventListener("input", () => {
      if (touch && touch.gesture !== "drag") {
        touch.waiting = track.valueAsNumber;
        putBack();
      } else {
        choose(track.valueAsNumber);
      }
    });
  }

  // The track can only stand on a step, so it shows the one nearest to the value.
  function slider(track) {
    const box = track.parentElement.querySelector("[type=text]");
    const notice = track.parentElement.querySelector(".notice");
    const limits = [Number(track.min), Number(track.max)];
    // A share is typed and shown in per cent. The address and the model have it as a fraction.
    const isShare = "share" in track.dataset;
    const places = isShare ? 2 : 0;
    const unit = isShare ? "%" : "";
    let current;

    function readNumber(text, [low, high], unit) {
      const value = Number(text);
      const isOffered = NUMBER.test(text) && value >= low && value <= high;
      return isOffered ? { value } : { reason: `it must be a number from ${low}${unit} to ${high}${unit}` };
    }

    function readBox() {
      let text = box.value.trim();
      if (isShare) text = text.replace(/\s*%$/, "");
      if (!THOUSANDS.test(text)) text = text.replace(",", ".");
      const typedLimits = limits.map((limit) => movePoint(limit, places));
      return readNumber(text, typedLimits, unit);
    }

    // With the decimals of the track's step, and more if the value has them.
    function textOf(value) {
      const shown = movePoint(value, places);
      const step = movePoint(Number(track.step), places);
      const padded = shown.toFixed(`${step}`.split(".")[1]?.length ?? 0);
      return Number(padded) === shown ? padded : `${shown}`;
    }

    function show(value) {
      current = value;
      track.value = value;
      box.value = textOf(value);
      track.setAttribute("aria-valuetext", box.value + unit);
    }

    function listen(choose) {
      listenToTrack(track, choose, () => show(current));
      box.addEventListener("change", () => {
        const { value, reason } = readBox();
        if (reason) {
          notice.textContent = refusal(box.value, reason);
          show(current);
        } else {
          choose(movePoint(value, -places));
        }
      });
    }

    return {
      name: track.name,
      initial: Number(track.defaultValue),
      read: (text) => readNumber(text, limits, ""),
      show,
      listen,
    };
  }

  function controlsOf(form) {
    const elements = [...form.querySelectorAll("[name]")];
    return elements.map((element) => (element.type === "range" ? slider(element) : menu(element)));
  }

  return { controlsOf, movePoint, refusal, oneOf };
})();
