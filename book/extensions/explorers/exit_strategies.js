const { start, simulate, range, peakOf, figures, percent } = explorer;

function project(settings, fit) {
  const { exit_day, fits } = countries[settings.country];
  const run = simulate(models[settings.exit]({ ...settings, ...fits[fit], exit_day }), exit_day + HORIZON);
  // As in vaxcore's Projection.
  const tolerable = run.alive[exit_day] / Math.max(...run.R_all_susceptible.slice(exit_day));
  return {
    ...run,
    peak: peakOf(run.cases.slice(exit_day)),
    critical_coverage: Math.max(run.susceptible[exit_day] - tolerable, 0),
  };
}

function published({ country, exit, rate, days }) {
  const row = countries[country].published.find((x) => x.strategy === exit && x.v === rate);
  if (!row || (rate > 0 && days !== CAMPAIGN_DAYS)) return { published_peak: "–", published_coverage: "–" };
  return {
    published_peak: row.peak?.toLocaleString("en", { maximumSignificantDigits: 5 }) ?? "no new wave",
    published_coverage: percent(row.coverage, 2),
  };
}

function sentence({ rate }, { day }, results, peaks) {
  const campaign = rate > 0 ? `With ${results.coverage} of people vaccinated` : "With nobody vaccinated";
  let course = `peak at ${results.peak} a day, ${day} ${day === 1 ? "day" : "days"} after the exit`;
  if (day === 0) course = `stay below their present ${results.peak} a day for two years`;
  if (day === HORIZON) course = `are still rising after two years, at ${results.peak} a day`;
  const [lowest, highest] = [Math.min(...peaks), Math.max(...peaks)].map(figures);
  return (
    `${campaign}, reported cases ${course}. Infections reach ${results.peak_infections} a day. ` +
    `Across the parameter sets, the reported peak is ${lowest} to ${highest}.`
  );
}

start((settings) => {
  const { exit_day, date, fits, reported } = countries[settings.country];
  const run = project(settings, settings.fit);
  const others = Object.keys(fits).filter((x) => x !== settings.fit).map((x) => project(settings, x));
  const peaks = [run, ...others].map((x) => x.peak.value);
  const population = fits[settings.fit].S_0;
  const results = {
    ...published(settings),
    date,
    population: figures(population),
    peak: figures(run.peak.value),
    peak_day: run.peak.day < HORIZON ? `${run.peak.day}` : "still rising",
    peak_infections: figures(Math.max(...run.infections.slice(exit_day))),
    first_R: run.R_t[0].toFixed(1),
    coverage: percent(run.coverage.at(-1)),
    people_at_first: figures(run.vaccinations[exit_day]),
    people_on_average: figures((population * run.coverage.at(-1)) / settings.days),
    critical_coverage: percent(run.critical_coverage),
  };
  const fitted = (days) => [
    ...others.map((other) => ({ label: "the other sets", look: "faint", x: days, y: other.cases })),
    { label: "your parameter set", look: "main", x: days, y: run.cases },
  ];
  const past = range(-exit_day, 0);
  const counts = reported.length ? [{ label: "reported", look: "dots", x: past, y: reported }] : [];
  // The axis ends at a power of ten, so that it seldom moves with a slider.
  const top = Math.ceil(Math.log10(Math.max(...peaks, ...run.cases)));
  const shaded = settings.rate > 0 && { label: "campaign", from: 0, to: settings.days };
  return {
    sentence: sentence(settings, run.peak, results, peaks),
    results,
    charts: {
      future: { decades: [top - 5, top], shaded, series: fitted(range(-exit_day, HORIZON)) },
      past: { series: [...counts, ...fitted(past)] },
    },
  };
});
