// A page on paper. It is printed in the light theme, whichever the screen shows, and with what a
// reader could unfold, but for the code.
(() => {
  const FOLDED = ".bd-article :is(details:not(.hide), .tag_hide-cell > details):not([open])";

  const root = document.documentElement;
  const printing = matchMedia("print");
  let screenTheme = null;

  function toPaper() {
    // The theme, the code's colours and the pictures all follow this one attribute.
    screenTheme ??= root.dataset.theme;
    root.dataset.theme = "light";
    for (const details of document.querySelectorAll(FOLDED)) {
      details.classList.add("open-on-paper");
      details.open = true;
    }
  }

  function toScreen() {
    if (screenTheme) root.dataset.theme = screenTheme;
    screenTheme = null;
    for (const details of document.querySelectorAll(".open-on-paper")) {
      details.classList.remove("open-on-paper");
      details.open = false;
    }
  }

  // Browsers differ in which of the two signals they give, and in their order.
  addEventListener("beforeprint", toPaper);
  addEventListener("afterprint", toScreen);
  printing.addEventListener("change", () => (printing.matches ? toPaper() : toScreen()));
})();
