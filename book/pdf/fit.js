// Shrinks each table or equation that is wider than its place, and names what is still too wide.
async () => {
  const SMALLEST = 0.7;
  const STEP = 0.02;
  const article = document.querySelector(".bd-article");
  const shown = (selector) => [...article.querySelectorAll(selector)].filter((x) => x.checkVisibility());
  const overflows = (box) =>
    box.getBoundingClientRect().right > article.getBoundingClientRect().right + 1 ||
    box.scrollWidth > box.clientWidth + 2;

  // Fonts are fetched only once a layout has needed them.
  article.getBoundingClientRect();
  await document.fonts.ready;

  for (const box of shown("table, mjx-container[display]")) {
    for (let zoom = 1 - STEP; overflows(box) && zoom >= SMALLEST; zoom -= STEP) box.style.zoom = zoom;
  }
  return shown("table, mjx-container, pre, img, svg")
    .filter(overflows)
    .map((box) => box.textContent.replace(/\s+/g, " ").trim().slice(0, 60) || box.tagName);
}
