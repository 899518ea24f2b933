const { start, simulate, range, peakOf, significantDigits, percent, inWords } = explorer;
const HORIZON = 730;
// A round number for the unvaccinated. It scales deaths alike with and without the vaccine.
const FATALITY = 0.01;
// Keeps a threshold of exactly 0 or 1 from being lost to rounding.
const MARGIN = 1e-12;
// An outcome that changes by less than this share of itself has not changed.
const NO_CHANGE = 1e-9;
const OUTCOME_NAMES = { R0: "the reproduction number", attack_rate: "infections", deaths: "deaths" };

// The shares of all people who are infected unvaccinated and vaccinated, as in vaxcore.final_size:
// Newton's method descends to the exposure that the infections themselves cause.
function finalSize(numbers) {
  const groups = ["S", "V"].map((x) => ({
    size: numbers[`${x}_size`],
    susceptibility: numbers[`${x}_susceptibility`],
    perCase: numbers[`${x}_exposure_per_case`],
  }));
  const sum = (term) => term(groups[0]) + term(groups[1]);
  let exposure = numbers.seed + sum((g) => g.size * g.perCase);
  const infected = (g) => -g.size * Math.expm1(-g.susceptibility * exposure);
  for (let i = 0; i < 200; i++) {
    const excess = exposure - numbers.seed - sum((g) => g.perCase * infected(g));
    const slope = 1 - sum((g) => g.perCase * g.susceptibility * (g.size - infected(g)));
    if (excess <= 1e-14 * exposure || slope <= 0) break;
    exposure -= excess / slope;
  }
  return groups.map((g) => infected(g) / numbers.population);
}

function outcomes(model, protection) {
  const [unvaccinated, vaccinated] = finalSize(model.numbers);
  const deaths = 100_000 * FATALITY * (unvaccinated + (1 - protection) * vaccinated);
  return { ...model.numbers, attack_rate: unvaccinated + vaccinated, deaths };
}

// In words, the outcomes that the vaccine raises (for a sign of 1) or lowers (for -1).
function changed(now, without, sign) {
  const keys = Object.keys(OUTCOME_NAMES).filter((x) => sign * (now[x] - without[x]) > NO_CHANGE * without[x]);
  return inWords(keys.map((x) => OUTCOME_NAMES[x]));
}

function verdict(now, without) {
  const raised = changed(now, without, 1);
  const lowered = changed(now, without, -1);
  // To backfire is to raise the reproduction number, whatever becomes of the other outcomes.
  const opening = raised.includes(OUTCOME_NAMES.R0) ? "The vaccine backfires: it" : "The vaccine";
  if (raised && lowered) return `${opening} raises ${raised}, but lowers ${lowered}.`;
  if (raised) return `${opening} raises ${raised}.`;
  if (lowered) return `The vaccine helps: it lowers ${lowered}.`;
  return "The vaccine makes no difference.";
}

function sentence(now, without) {
  const isOutbreak = now.R0 > 1;
  const wasOutbreak = without.R0 > 1;
  if (isOutbreak && wasOutbreak) return verdict(now, without);
  if (isOutbreak) return `${verdict(now, without)} It allows an outbreak that would not have happened.`;
  if (wasOutbreak) return `${verdict(now, without)} It prevents the outbreak.`;
  return "There is no outbreak, with the vaccine or without it: the reproduction number stays below 1.";
}

function column(outcome, infections, suffix) {
  const peak = peakOf(infections);
  // A slow outbreak may not yet have passed the burst of infections that its first case causes.
  const isRising = infections.at(-1) > Math.max(infections.at(-2), 1e-3 * peak.value);
  return {
    [`R0${suffix}`]: outcome.R0.toFixed(3),
    [`attack_rate${suffix}`]: percent(outcome.attack_rate),
    [`peak${suffix}`]: isRising ? "–" : significantDigits(peak.value),
    [`peak_day${suffix}`]: isRising ? `after ${HORIZON}` : `${peak.day}`,
    [`deaths${suffix}`]: significantDigits(outcome.deaths),
  };
}

function asShare(threshold, otherwise) {
  const isShare = threshold >= -MARGIN && threshold <= 1 + MARGIN;
  return isShare ? percent(Math.abs(threshold)) : otherwise;
}

// Only the model in which everybody relaxes has one factor on everybody's contacts.
const everybodyRelaxes = (outcome) => "contact_factor" in outcome;

function contactsInWords(now) {
  return everybodyRelaxes(now) ? ` Everybody has ${now.contact_factor.toFixed(2)} times the contacts that they had.` : "";
}

function breakEven(now, otherwise) {
  if (!Number.isFinite(now.break_even_ratio)) return "no limit";
  if (now.break_even_ratio < 0) return otherwise;
  const ratio = now.break_even_ratio.toFixed(2);
  return everybodyRelaxes(now) ? `${ratio}\n(everybody ×${now.break_even_factor.toFixed(2)})` : ratio;
}

function thresholds(now, without) {
  const always = `none: the vaccine\n${now.effect < 0 ? "always" : "never"} lowers R`;
  return {
    break_even_ratio: breakEven(now, always),
    critical_quarantine: asShare(now.critical_quarantine, always),
    critical_efficacy: asShare(now.critical_efficacy, always),
    minimal_coverage: without.R0 < 1 ? "none needed" : asShare(now.minimal_coverage, "out of reach"),
  };
}

// The chart leaves out the second year if next to nothing happens in it.
function isOver(infections) {
  return Math.max(...infections.slice(365)) < 0.05 * peakOf(infections).value;
}

function command({ reading, ratio, beta, coverage, efficacy, quarantine }) {
  if (reading !== "catching") return { words: "No command takes this mixing assumption. Choose “catching” to see one." };
  // Fifteen digits leave out the error of the multiplication.
  const betaVaccinated = Number((ratio * beta).toPrecision(15));
  return {
    words: "This command gives the same reproduction numbers, shares ever infected and last three thresholds:",
    line:
      `vaxcore assess --beta ${beta} --beta-v ${betaVaccinated} ` +
      `--coverage ${coverage} --efficacy ${efficacy} --quarantine ${quarantine}`,
  };
}

start((settings) => {
  const at = (coverage) => models[settings.reading]({ ...settings, coverage });
  const outcomesAt = (coverage) => outcomes(at(coverage), settings.protection);
  const now = outcomesAt(settings.coverage);
  const without = outcomesAt(0);
  const curve = simulate(at(settings.coverage), HORIZON).infections;
  const baseline = simulate(at(0), HORIZON).infections;
  const days = range(0, isOver(curve) && isOver(baseline) ? 365 : HORIZON);
  const coverages = range(0, 100);
  return {
    sentence: sentence(now, without) + contactsInWords(now),
    results: { ...column(now, curve, ""), ...column(without, baseline, "_without"), ...thresholds(now, without) },
    command: command(settings),
    charts: {
      outbreak: {
        series: [
          { label: "no vaccine", look: "dashed", x: days, y: baseline },
          { label: "with the vaccine", look: "main", x: days, y: curve },
        ],
      },
      coverage: {
        series: [
          { label: "no vaccine", look: "dashed", x: [0, 100], y: [100 * without.attack_rate, 100 * without.attack_rate] },
          { label: "with the vaccine", look: "main", x: coverages, y: coverages.map((x) => 100 * outcomesAt(x / 100).attack_rate) },
          { label: "your coverage", look: "marker", x: [100 * settings.coverage], y: [100 * now.attack_rate] },
        ],
      },
    },
  };
});
