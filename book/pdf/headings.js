// A chapter's title, sections and subsections, as plain text.
() =>
  [...document.querySelectorAll("section > :is(h1, h2, h3)")]
    .filter((heading) => heading.checkVisibility())
    .map((heading) => {
      const text = heading.cloneNode(true);
      text.querySelector(".headerlink")?.remove();
      return { level: Number(heading.tagName[1]), title: text.textContent.trim(), anchor: heading.parentElement.id };
    })
