// Whatever a link leads to must end up in view.
(() => {
  let readerHasMoved = false;
  for (const action of ["wheel", "pointerdown", "keydown"]) {
    addEventListener(action, () => (readerHasMoved = true), { once: true, passive: true });
  }

  function target() {
    const anchor = new URLSearchParams(`id=${location.hash.slice(1)}`).get("id");
    return document.getElementById(anchor);
  }

  // Older browsers do not unfold what holds the target.
  function unfoldAround(element) {
    for (const details of document.querySelectorAll("details")) {
      if (details.contains(element)) details.open = true;
    }
  }

  // Formulas and pictures above the target push it down as they arrive.
  async function showTarget() {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    const element = target();
    if (!element || readerHasMoved) return;
    unfoldAround(element);
    element.scrollIntoView();
  }

  // After Back or a reload, the browser restores the place at which the reader was.
  const isANewVisit = performance.getEntriesByType("navigation")[0]?.type === "navigate";
  if (isANewVisit) addEventListener("load", showTarget);

  // On a phone, the Contents and the menu are drawers that cover the page.
  addEventListener("click", (event) => {
    event.target.closest("dialog a[href]")?.closest("dialog").close();
  });
})();
