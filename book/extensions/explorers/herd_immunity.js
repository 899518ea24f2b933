const { start, simulate, range, peakOf, significantDigits, percent, exactPercent } = explorer;
const HORIZON = 3 * 365;
// Keeps a number that is exactly on a threshold from being put to one side of it by rounding.
const MARGIN = 1e-12;
// With this many decimals, a percentage is written to within the margin.
const MOST_DECIMALS = 10;

// With enough decimals to show on which side of it a typed coverage lies.
function thresholdBeside(coverage, threshold) {
  if (Math.abs(threshold - coverage) <= MARGIN) return exactPercent(coverage);
  const typed = parseFloat(exactPercent(coverage));
  const showsTheSide = (text) => Math.sign(parseFloat(text) - typed) === Math.sign(threshold - coverage);
  const texts = range(1, MOST_DECIMALS).map((decimals) => percent(threshold, decimals));
  return texts.find(showsTheSide) ?? texts.at(-1);
}

function sentence({ R0, coverage }, { threshold, R_vaccinated }, results) {
  if (R0 <= 1) return "No vaccination is needed: the disease cannot spread even without it.";
  if (threshold > 1 + MARGIN) return "This vaccine cannot give herd immunity: an outbreak would grow even if everybody were vaccinated.";
  let outcome = "is just at the threshold";
  if (R_vaccinated > 1 + MARGIN) outcome = "is too low, so an outbreak grows";
  if (R_vaccinated < 1 - MARGIN) outcome = "is enough, so an outbreak dies out";
  return (
    `Herd immunity takes a coverage of ${thresholdBeside(coverage, threshold)}, ` +
    `and ${results.doses_at_threshold} vaccinations a day per 100,000 people to hold it. ` +
    `Your coverage of ${exactPercent(coverage)} ${outcome}.`
  );
}

// Coverages about ten points to either side of the threshold, as far as the slider has them.
function eitherSide(threshold) {
  const nearest = (x) => Math.min(Math.max(Math.round(100 * x), 0), 99) / 100;
  const below = nearest(threshold - 0.1);
  const above = nearest(threshold + 0.1);
  const sides = [{ coverage: below, side: "below", look: "warm" }];
  if (above > threshold) sides.push({ coverage: above, side: "above", look: "dashed" });
  return sides;
}

start((settings) => {
  const days_protected = settings.months === "life" ? Infinity : (settings.months * 365) / 12;
  const at = (coverage) => model({ ...settings, days_protected, coverage });
  const { numbers } = at(settings.coverage);
  const run = simulate(at(settings.coverage), HORIZON);
  const peak = peakOf(run.infected);
  const hasThreshold = settings.R0 > 1 && numbers.threshold <= 1 + MARGIN;
  const whyNone = settings.R0 > 1 ? "out of reach" : "none needed";
  const results = {
    threshold: hasThreshold ? percent(numbers.threshold) : whyNone,
    doses_at_threshold: hasThreshold ? significantDigits(numbers.doses_at_threshold) : "–",
    coverage: percent(settings.coverage),
    doses: significantDigits(numbers.doses),
    R_vaccinated: numbers.R_vaccinated.toFixed(3),
    peak: significantDigits(peak.value),
    peak_day: peak.day < HORIZON ? `${peak.day}` : "still rising",
    infections: significantDigits(run.infections.at(-1)),
  };
  const days = range(0, HORIZON);
  const coverages = range(0, 99);
  const sides = hasThreshold ? eitherSide(numbers.threshold) : [];
  const comparisons = sides.map(({ coverage, side, look }) => ({
    label: `${percent(coverage, 0)}, ${side} the threshold`,
    look,
    x: days,
    y: simulate(at(coverage), HORIZON).infected,
  }));
  return {
    sentence: sentence(settings, numbers, results),
    results,
    command: {
      words: "This command gives the same threshold. None gives the other numbers.",
      line: `vaxcore herd --r0 ${settings.R0} --efficacy ${settings.efficacy}`,
    },
    charts: {
      outbreak: {
        decades: [-1, 5],
        series: [...comparisons, { label: "your coverage", look: "main", x: days, y: run.infected }],
      },
      number: {
        series: [
          { label: "no growth", look: "dashed", x: [0, 100], y: [1, 1] },
          { label: "reproduction number", look: "main", x: coverages, y: coverages.map((x) => at(x / 100).numbers.R_vaccinated) },
          { label: "your coverage", look: "marker", x: [100 * settings.coverage], y: [numbers.R_vaccinated] },
        ],
      },
    },
  };
});
