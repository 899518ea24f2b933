// The search page. PASSAGES comes from book/extensions/search.py, and `Stemmer` and `stopwords`
// from Sphinx's language_data.js.
(() => {
  // The kinds of passage, as they rank: a term of the glossary comes first, and a name is the library's.
  const HEADINGS = ["term", "heading", "name"];
  const PARAGRAPHS = ["definition", "prose"];
  const KINDS = [...HEADINGS, ...PARAGRAPHS, "row", "code"];
  const HITS_AT_A_TIME = 20;
  // Of a passage, a hit shows at most this many sentences, or lines of code.
  const MOST_PARTS = 2;
  // MiniSearch's defaults, but for a lower b: a fragment is then no better than a full paragraph.
  const SCORING = { k: 1.2, b: 0.2, d: 0.5 };
  const SLIPS_PER_LETTER = 0.2;
  // The first of these that finds anything is used.
  const ATTEMPTS = [
    { options: { combineWith: "AND" }, remark: "" },
    { options: { combineWith: "AND", prefix: true }, remark: "" },
    { options: { combineWith: "AND", fuzzy: SLIPS_PER_LETTER }, remark: " The spelling differs." },
    { options: { combineWith: "OR" }, remark: " None has all of the words." },
  ];

  const WORD = /([\p{L}\p{N}]+)/gu;
  const FORMULA = /(\\\(.*?\\\))/s;
  const BETWEEN_SENTENCES = /(?<=[.?!])(?<!\b[A-Z]\.)\s+(?=[A-Z])/; // But not after an initial.
  const FLAG_OR_NAME_IN_CODE = /^--[\w-]+$|^\w{2,}_\w{2,}$/;
  const COMMON_WORDS = [...stopwords, "an", "can", "do", "does", "how", "i", "my", "what", "why"];

  // Words.

  const stemmer = new Stemmer();

  function words(text) {
    const withPlainIndices = text.replace(/_\{?(\d)/g, "$1"); // So that R0 finds R_0.
    return withPlainIndices.match(WORD) ?? [];
  }

  function stem(word) {
    const withoutAccents = word.normalize("NFKD").replace(/\p{M}/gu, "");
    const plain = withoutAccents.toLowerCase();
    return COMMON_WORDS.includes(plain) ? null : stemmer.stemWord(plain);
  }

  const stems = (text) => words(text).map(stem).filter(Boolean);

  // Finding and ranking.

  const isHeading = (passage) => HEADINGS.includes(passage.kind);

  function buildIndex() {
    const index = new MiniSearch({ fields: ["text"], tokenize: words, processTerm: stem });
    index.addAll(PASSAGES.map(({ text }, id) => ({ id, text })));
    return index;
  }

  function hasPhrase(passage, query) {
    return ` ${stems(passage.text).join(" ")} `.includes(` ${stems(query).join(" ")} `);
  }

  function ranked(results, query) {
    const hits = results.map((result) => ({
      ...result,
      kind: KINDS.indexOf(PASSAGES[result.id].kind),
      hasPhrase: hasPhrase(PASSAGES[result.id], query),
    }));
    return hits.sort(
      (a, b) =>
        b.queryTerms.length - a.queryTerms.length ||
        a.kind - b.kind ||
        b.hasPhrase - a.hasPhrase ||
        b.score - a.score,
    );
  }

  // A heading's hit shows the passage that follows it, which then needs no hit of its own.
  function openingOf(id) {
    const next = PASSAGES[id + 1];
    return isHeading(PASSAGES[id]) && PARAGRAPHS.includes(next?.kind) ? next : null;
  }

  function withoutRepeats(hits) {
    const openings = new Set(hits.map((hit) => openingOf(hit.id)));
    return hits.filter((hit) => !openings.has(PASSAGES[hit.id]));
  }

  function search(query) {
    const index = buildIndex();
    // Whoever asks for fit_model does not want every passage about fitting a model.
    const asTyped = FLAG_OR_NAME_IN_CODE.test(query) ? query.toLowerCase() : "";
    const filter = ({ id }) => PASSAGES[id].text.toLowerCase().includes(asTyped);
    for (const { options, remark } of ATTEMPTS) {
      const results = index.search(query, { ...options, filter, bm25: SCORING });
      if (results.length > 0) return { hits: withoutRepeats(ranked(results, query)), remark };
    }
    return { hits: [], remark: "" };
  }

  // Showing a hit. Every text goes into the page as text.

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  // The sentences or lines that have most of the words, in their own order. Failing that, the first.
  function excerpt(passage, terms) {
    const isCode = passage.kind === "code";
    const parts = passage.text.split(isCode ? "\n" : BETWEEN_SENTENCES);
    const matches = (part) => terms.filter((term) => stems(part).includes(term)).length;
    const matching = parts.filter(matches).sort((a, b) => matches(b) - matches(a));
    const best = (matching.length > 0 ? matching : parts).slice(0, MOST_PARTS);

    let text = "";
    parts.forEach((part, place) => {
      if (best.includes(part)) {
        text += part + (isCode ? "\n" : " ");
      } else if (place === 0 || best.includes(parts[place - 1])) {
        text += isCode ? "" : "… ";
      }
    });
    return text.trimEnd();
  }

  function textOfHit(id, terms) {
    if (!isHeading(PASSAGES[id])) return excerpt(PASSAGES[id], terms);
    const opening = openingOf(id);
    return opening ? excerpt(opening, []) : "";
  }

  function highlighted(text, terms) {
    return text.split(FORMULA).flatMap((piece) => {
      if (FORMULA.test(piece)) return element("span", { className: "math" }, piece);
      const mark = (word) => (terms.includes(stem(word)) ? element("mark", {}, word) : word);
      return piece.split(WORD).map(mark);
    });
  }

  function listItem({ id, terms }) {
    const { kind, address, page, heading } = PASSAGES[id];
    const place = heading === page ? page : `${page} › ${heading}`;
    const item = element("li", {}, element("a", { href: address }, ...highlighted(place, terms)));

    const tag = kind === "code" ? "pre" : "p";
    item.append(element(tag, {}, ...highlighted(textOfHit(id, terms), terms)));
    return item;
  }

  function summary(query, hits, remark) {
    if (stems(query).length === 0) return `“${query}” has no word that is rare enough to search for.`;
    if (hits.length === 0) return `No passage matches “${query}”.`;
    const count = hits.length === 1 ? "1 passage matches" : `${hits.length} passages match`;
    return `${count} “${query}”.${remark}`;
  }

  function showResults(query) {
    const root = document.getElementById("search-results");
    const list = root.querySelector("ol");
    const button = root.querySelector("button");
    const { hits, remark } = search(query);

    async function showMore() {
      const shown = list.children.length;
      const items = hits.slice(shown, shown + HITS_AT_A_TIME).map(listItem);
      list.append(...items);
      button.hidden = list.children.length === hits.length;
      await MathJax.startup.promise;
      await MathJax.typesetPromise(items.flatMap((item) => [...item.querySelectorAll(".math")]));
    }

    root.querySelector("[role=status]").textContent = summary(query, hits, remark);
    button.addEventListener("click", showMore);
    showMore();
  }

  const query = new URLSearchParams(location.search).get("q")?.trim() ?? "";
  const field = document.querySelector(".bd-search-container input");
  field.value = query;
  field.focus();
  if (query) showResults(query);
})();
