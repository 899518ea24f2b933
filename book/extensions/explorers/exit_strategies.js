// The names that are not declared here come from constants() in exit_strategies.py.
const { start, simulate, range, peakOf, significantDigits, percent } = explorer;

// How many powers of ten the logarithmic axis spans.
const DECADES = 5;
// Reports rise and fall with the day of the week, so we compare the fit with a week of them.
const WEEK = 7;

// The answers to "Is there a new wave?". vaxcore's `new_wave` is true for the last two.
const NO_WAVE = "no";
const SLIGHT_RISE = "slight rise";
const WAVE = "yes";

// The appendix on Table 3 counts a rise that is both brief and small as no wave.
function verdictOn(peak, casesAtFirst) {
  if (peak.day === 0) return NO_WAVE;
  const isSlight = peak.day <= BRIEF_RISE_DAYS && peak.value < (1 + SMALL_RISE) * casesAtFirst;
  return isSlight ? SLIGHT_RISE : WAVE;
}

// The paper's campaigns, and those of `vaxcore project`, all have one length.
const hasUsualLength = ({ rate, days }) => rate === 0 || days === CAMPAIGN_DAYS;

// The curves of one parameter set from day 0, with the peak, verdict and critical coverage after the exit.
function project(settings, fit) {
  const { exit_day, fits } = countries[settings.country];
  const model = models[settings.exit]({ ...settings, ...fits[fit], exit_day });
  const run = simulate(model, exit_day + HORIZON);
  // As in vaxcore's Projection: R_t stays below 1 if at most this share is susceptible.
  const highestR = Math.max(...run.R_all_susceptible.slice(exit_day));
  const threshold = run.alive[exit_day] / highestR;
  const peak = peakOf(run.cases.slice(exit_day));
  return {
    ...run,
    peak,
    verdict: verdictOn(peak, run.cases[exit_day]),
    peak_infections: Math.max(...run.infections.slice(exit_day)),
    critical_coverage: Math.max(run.susceptible[exit_day] - threshold, 0),
  };
}

// The paper's Table 3, if it has the scenario. It gives either a peak, however low, or "None".
function published(settings) {
  const { country, exit, rate } = settings;
  const row = countries[country].published.find((x) => x.strategy === exit && x.v === rate);
  if (!row || !hasUsualLength(settings)) {
    return { published_new_wave: "–", published_peak: "–", published_coverage: "–" };
  }
  const peak = row.peak?.toLocaleString("en", { maximumSignificantDigits: 5 });
  return {
    published_new_wave: peak ? "gives a peak" : NO_WAVE,
    published_peak: peak ?? "not given",
    published_coverage: percent(row.coverage, 2),
  };
}

// The text of each cell of the tables.
function tableCells(settings, run) {
  const { exit_day, date, fits } = countries[settings.country];
  const population = fits[settings.fit].S_0;
  const coverage = run.coverage.at(-1);
  return {
    ...published(settings),
    date,
    population: significantDigits(population),
    new_wave: run.verdict,
    peak: significantDigits(run.peak.value),
    peak_day: run.peak.day < HORIZON ? `${run.peak.day}` : "still rising",
    peak_infections: significantDigits(run.peak_infections),
    first_R: run.R_t[0].toFixed(1),
    coverage: percent(coverage),
    people_at_first: significantDigits(run.vaccinations[exit_day]),
    people_on_average: significantDigits((population * coverage) / settings.days),
    critical_coverage: percent(run.critical_coverage),
  };
}

function verdictInWords(run, exit_day) {
  if (run.verdict === NO_WAVE) return "No new wave of reported cases.";
  if (run.verdict === SLIGHT_RISE) return "Only a slight rise.";
  const wasRising = run.cases[exit_day] > run.cases[exit_day - 1];
  return wasRising ? "A wave is already under way." : "A new wave follows.";
}

function casesInWords(settings, run, exit_day) {
  const vaccinated = settings.rate > 0 ? percent(run.coverage.at(-1)) : "nobody";
  const opening = `With ${vaccinated} vaccinated, reported cases`;
  const atFirst = `the fit's ${significantDigits(run.cases[exit_day])} a day`;
  if (run.peak.day === 0) return `${opening} stay below ${atFirst}.`;
  if (run.verdict === SLIGHT_RISE) {
    const rise = 100 * (run.peak.value / run.cases[exit_day] - 1);
    return `${opening} peak on day ${run.peak.day}, ${rise.toPrecision(2)}% above ${atFirst}.`;
  }
  const when = run.peak.day < HORIZON ? `on day ${run.peak.day}` : "in two years, still rising";
  return `${opening} go from ${atFirst} to ${significantDigits(run.peak.value)} ${when}.`;
}

function infectionsInWords(run, exit_day) {
  const peak = significantDigits(run.peak_infections);
  // On the day of an exit, infections have already jumped with the contacts.
  const before = run.infections[exit_day - 1];
  if (run.peak_infections >= (1 + SMALL_RISE) * before) {
    const subject = run.verdict === WAVE ? "Infections" : "But infections";
    const change = `from ${significantDigits(before)} to ${peak} a day`;
    const peakIsAtTheExit = run.peak_infections === run.infections[exit_day];
    return peakIsAtTheExit ? `${subject} jump ${change} on day 0.` : `${subject} rise ${change}.`;
  }
  const lag = run.peak.value > run.peak_infections ? ", and reports lag behind them" : "";
  return `Infections are at most ${peak} a day${lag}.`;
}

function ifNoRateIsEnough(settings) {
  const fastest = project({ ...settings, rate: HIGHEST_RATE }, settings.fit);
  if (fastest.verdict !== WAVE) return "";
  return ` Even the highest rate is not enough: its peak is ${significantDigits(fastest.peak.value)}.`;
}

function sentence(settings, run) {
  const { exit_day } = countries[settings.country];
  const parts = [verdictInWords(run, exit_day), casesInWords(settings, run, exit_day), infectionsInWords(run, exit_day)];
  return parts.join(" ") + (run.verdict === WAVE ? ifNoRateIsEnough(settings) : "");
}

function command(settings) {
  const { country, exit, rate, fit } = settings;
  if (!STORED_FITS.includes(fit)) return { words: "No command takes this parameter set." };
  if (!hasUsualLength(settings)) {
    return { words: `No command takes this campaign: that of vaxcore project lasts ${CAMPAIGN_DAYS} days.` };
  }
  return {
    words: "This command gives the same peak and coverages:",
    line: `vaxcore project ${country} --exit ${exit} --rate ${rate} --parameters ${fit} --json`,
  };
}

// The cases of every parameter set, with the chosen one drawn last.
function caseCurves(days, run, others) {
  const series = others.map((other) => ({ label: "the other sets", look: "faint", x: days, y: other.cases }));
  series.push({ label: "your parameter set", look: "main", x: days, y: run.cases });
  return series;
}

function futureChart(settings, run, others) {
  const peaks = [run, ...others].map((projection) => projection.peak.value);
  const days = range(-countries[settings.country].exit_day, HORIZON);
  // The axis ends at a power of ten, so that it seldom moves with a slider.
  const top = Math.ceil(Math.log10(Math.max(...peaks, ...run.cases)));
  const lowest = significantDigits(Math.min(...peaks));
  const highest = significantDigits(Math.max(...peaks));
  const chart = {
    decades: [top - DECADES, top],
    series: caseCurves(days, run, others),
    remark: `Across the parameter sets, the peak is ${lowest} to ${highest} a day.`,
  };
  if (settings.rate > 0) chart.shaded = { label: "campaign", from: 0, to: settings.days };
  return chart;
}

function pastChart(settings, run, others) {
  const { exit_day, reported } = countries[settings.country];
  const days = range(-exit_day, 0);
  const series = caseCurves(days, run, others);
  // A book that was built without the data set has no counts.
  if (reported.length === 0) return { series };

  series.unshift({ label: "reported", look: "dots", x: days, y: reported });
  const lastDots = reported.filter((count) => count !== null).slice(-WEEK);
  const mean = lastDots.reduce((sum, count) => sum + count) / WEEK;
  const fitted = significantDigits(run.cases[exit_day]);
  return { series, remark: `The fit ends at ${fitted} a day. The last ${WEEK} dots average ${significantDigits(mean)}.` };
}

start((settings) => {
  const run = project(settings, settings.fit);
  const otherFits = Object.keys(countries[settings.country].fits).filter((fit) => fit !== settings.fit);
  const others = otherFits.map((fit) => project(settings, fit));
  return {
    sentence: sentence(settings, run),
    results: tableCells(settings, run),
    command: command(settings),
    charts: {
      future: futureChart(settings, run, others),
      past: pastChart(settings, run, others),
    },
  };
});
