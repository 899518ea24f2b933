// Filters the ledger's full list by work and verdict.
(() => {
  const works = [...document.querySelectorAll("#every-claim > section")];
  const entriesOf = (work) => [...work.querySelectorAll("li")];
  const verdictOf = (entry) => entry.querySelector(".verdict").textContent;
  const all = works.flatMap(entriesOf);

  const form = Object.assign(document.createElement("form"), { id: "ledger-filter" });
  form.innerHTML = `
    <label>Work <select name="work"><option value="">all</option></select></label>
    <label>Verdict <select name="verdict"><option value="">all</option></select></label>
    <output role="status"></output>`;
  for (const work of works) form.work.add(new Option(work.querySelector("h3").firstChild.textContent, work.id));
  for (const verdict of new Set(all.map(verdictOf).sort())) form.verdict.add(new Option(verdict));

  function update() {
    for (const work of works) {
      for (const entry of entriesOf(work)) {
        entry.hidden = !["", work.id].includes(form.work.value) || !["", verdictOf(entry)].includes(form.verdict.value);
      }
      work.hidden = entriesOf(work).every((entry) => entry.hidden);
    }
    form.querySelector("output").value = `${all.filter((entry) => !entry.hidden).length} of ${all.length} entries`;
  }
  form.addEventListener("change", update);
  works[0].before(form);
  update();
})();
