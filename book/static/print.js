// Paper is white, so a page is printed in the light theme, whichever the screen shows.
// The theme, the code's colours and the pictures all follow this one attribute.
(() => {
  const root = document.documentElement;
  const printing = matchMedia("print");
  let screenTheme = null;

  function toPaper() {
    screenTheme ??= root.dataset.theme;
    root.dataset.theme = "light";
  }

  function toScreen() {
    if (screenTheme) root.dataset.theme = screenTheme;
    screenTheme = null;
  }

  // Browsers differ in which of the two signals they give, and in their order.
  addEventListener("beforeprint", toPaper);
  addEventListener("afterprint", toScreen);
  printing.addEventListener("change", () => (printing.matches ? toPaper() : toScreen()));
})();
