// Keeps an explorer's settings and the page's address the same.
const explorerAddress = (() => {
  const { refusal, oneOf } = explorerControls;

  // Browsers limit how often the address may change, so we wait for a pause in the dragging.
  const PAUSE_MILLISECONDS = 100;
  // Sphinx highlights the words under this key, on any page.
  const SEARCH_KEY = "highlight";

  // The settings that are still to be written, if any.
  let unwritten = null;
  let timer;

  function readEntry(key, text, controls, earlier) {
    const control = controls.find(({ name }) => name === key);
    if (!control) return { reason: `its name must be ${oneOf(controls.map(({ name }) => name))}` };
    if (Object.hasOwn(earlier, key)) return { reason: `${key} is given twice` };
    return control.read(text);
  }

  // The settings that the address gives, and a notice for each part of it that is ignored.
  function read(controls) {
    const given = {};
    const notices = [];
    for (const [key, text] of new URLSearchParams(location.search)) {
      if (key === SEARCH_KEY) continue;
      const { value, reason } = readEntry(key, text, controls, given);
      if (reason) {
        notices.push(`In the address, ${refusal(`${key}=${text}`, reason)}`);
      } else {
        given[key] = value;
      }
    }
    return { given, notices };
  }

  function writeNow() {
    if (unwritten) history.replaceState(null, "", `?${new URLSearchParams(unwritten)}${location.hash}`);
    unwritten = null;
  }

  function write(settings) {
    unwritten = settings;
    clearTimeout(timer);
    timer = setTimeout(writeNow, PAUSE_MILLISECONDS);
  }

  // Calls `show` with what the address gives: now, and whenever the reader goes Back or Forward.
  function follow(controls, show) {
    function arrive() {
      // They belong to the place in the history that the reader has left.
      unwritten = null;
      show(read(controls));
    }

    addEventListener("popstate", arrive);
    addEventListener("pageshow", ({ persisted }) => {
      if (persisted) arrive();
    });
    // A link within the page copies the address, and Back from any link returns to it.
    addEventListener("click", ({ target }) => {
      if (target.closest("a")) writeNow();
    }, { capture: true });
    arrive();
  }

  return { write, follow };
})();
