// Turns a page of the site into a chapter of the PDF.
async ({ part, chapters, drawings }) => {
  const article = document.querySelector(".bd-article");
  const all = (selector) => [...article.querySelectorAll(selector)];
  const element = (tag, className, ...children) => {
    const made = Object.assign(document.createElement(tag), { className });
    made.append(...children);
    return made;
  };

  // The theme watches anchors to highlight the Contents, and fails on one that we have moved.
  function stopWatchingAnchors() {
    window.bootstrap?.ScrollSpy.getInstance(document.body)?.dispose();
  }

  function keepOnlyTheArticle() {
    document.body.replaceChildren(article);
    if (part) article.querySelector("h1").before(element("p", "part-name", part));
    document.documentElement.classList.toggle("back-matter", /^(Appendices|Reference)/.test(part));
  }

  // A solution's code only computes and checks the text that it displays, so the text is enough.
  function dropFoldedCode() {
    for (const cell of all(".cell.tag_hide-cell")) {
      const outputs = cell.querySelectorAll(".cell_output");
      cell.replaceChildren(element("div", "unfolded", element("p", "unfolded-title", "Solution"), ...outputs));
    }
    for (const code of all(".cell.tag_hide-input > details.hide")) code.remove();
    for (const cell of all(".cell:not(:has(*))")) cell.remove();
  }

  function unfold() {
    for (const details of all("details")) {
      const summary = details.querySelector("summary");
      summary.replaceWith(element("p", "unfolded-title", ...summary.childNodes));
      const unfolded = element("div", "unfolded", ...details.childNodes);
      if (details.id) unfolded.id = details.id;
      details.replaceWith(unfolded);
    }
  }

  function dropLinksOutOfThePdf() {
    const inPdf = new Set(chapters.map((address) => decodeURIComponent(address)));
    for (const link of all("a[href]")) {
      const page = decodeURIComponent(link.href.split(/[?#]/)[0]);
      const onThisMachine = link.protocol === "file:" || ["localhost", "127.0.0.1"].includes(link.hostname);
      if (onThisMachine && !inPdf.has(page)) link.removeAttribute("href");
    }
  }

  // The link tells figures.py where to put which drawing. A stored output has none, and stays.
  function leaveRoomForDrawings() {
    for (const figure of all("figure").filter(({ id }) => id in drawings)) {
      const picture = figure.querySelector("img");
      const room = Object.assign(element("a", "drawing"), { href: drawings[figure.id] });
      room.style.setProperty("--shape", picture.naturalWidth / picture.naturalHeight);
      (picture.closest("a") ?? picture).replaceWith(room);
    }
  }

  // Letters can reach above their line. In a page's first line, Chromium would then place them on
  // the page before. So an anchor in running text moves to an empty box at the top of its line.
  function pinAnchorsToTheirLines() {
    for (const words of all("[id]")) {
      if (getComputedStyle(words).display !== "inline" || !words.innerText) continue;
      const pin = Object.assign(element("span", "pin"), { id: words.id });
      words.removeAttribute("id");
      words.prepend(pin);
    }
  }

  // Chromium records where an element is only if the same page links to it.
  // Nothing in the PDF links to the passages that the site's search finds.
  function markEveryAnchor() {
    const links = all("[id]:not([id^=passage-])").map(({ id }) => Object.assign(element("a", ""), { href: `#${id}` }));
    document.body.append(Object.assign(element("nav", "", ...links), { hidden: true }));
  }

  for (const picture of all("img")) picture.loading = "eager";
  await Promise.all(all("img").map((picture) => picture.decode()));
  stopWatchingAnchors();
  keepOnlyTheArticle();
  dropFoldedCode();
  unfold();
  dropLinksOutOfThePdf();
  leaveRoomForDrawings();
  pinAnchorsToTheirLines();
  markEveryAnchor();
}
