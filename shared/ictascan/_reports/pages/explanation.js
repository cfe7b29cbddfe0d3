// Why a subject was flagged: its power for this patient, its place, and its frequencies.

const SIDE_NAMES = { left: "Left", right: "Right", bilateral: "Both sides", midline: "Midline" };
const paragraph = (...parts) => element("p", "", ...parts);
const bold = (text) => element("b", "", text);
const topic = (title, ...parts) => element("div", "", element("h3", "", title), ...parts.filter(Boolean));

function drawExplanation(subject) {
  const topics = subject.kind === "event"
    ? [whyFlagged(subject), whereSeen(subject), whichFrequencies(subject)]
    : [whyTurnedDown(subject)];
  return element("div", "explanation", ...topics.filter(Boolean));
}

function whyFlagged(event) {
  const judgedBy = event.probability === null
    ? paragraph("Only the screen judged it, so it has no score.")
    : paragraph("The model gives it a score of ", bold(scoreOf(event)), ".");
  const percentile = Math.floor(event.power_percentile * 10) / 10;
  const rank = percentile >= 100 ? "the highest in the recording" : `above ${percentile}% of all minutes`;
  const power = paragraph(
    `Its 2–5 Hz ${study.band_measure} is `, bold(`${shortNumber(event.power_ratio)}×`),
    ` that of this patient's median minute, and ${rank}.`,
  );
  return topic("Why it was flagged", byPattern(event), judgedBy, power);
}

function byPattern(event) {
  if (typeof event.pattern_likeness !== "number") return null;
  const likeness = bold(event.pattern_likeness.toFixed(2));
  if (event.source === "pattern") {
    return paragraph(bold("Found by this patient's pattern"), ` ${study.pattern}. Its likeness to their marked seizures is `, likeness, ".");
  }
  const lower = event.like_rejected ? " It is more like their rejected events, so it ranks lower." : "";
  return paragraph(`Its likeness to this patient's pattern ${study.pattern} is `, likeness, `.${lower}`);
}

function whereSeen(event) {
  if (!event.channels.length) return null;
  if (study.channels.length === 1) {
    return topic("Where", paragraph(`Only ${study.channels[0]} was recorded, so it cannot be localised.`));
  }
  const side = SIDE_NAMES[event.side];
  const channels = event.channels.flatMap((name, i) => [i ? ", " : "", element("span", "whole", name)]);
  return topic("Where", paragraph(side ? bold(`${side}: `) : "", ...channels), drawHead(event.channels));
}

function whichFrequencies(event) {
  if (!event.bands.length) return null;
  const most = Math.max(...event.bands.map(([, , share]) => share), 0.01);
  const rows = event.bands.flatMap(([low_hz, high_hz, share]) => {
    const bar = element("i");
    bar.style.width = `${(100 * Math.max(share, 0)) / most}%`;
    return [element("span", "", `${low_hz}–${high_hz} Hz`), bar, element("span", "", `${Math.round(100 * share)}%`)];
  });
  const method = element("p", "muted", "Share of the fall in score when each band is taken out.");
  return topic("What drove the network", element("div", "bands", ...rows), method);
}

function whyTurnedDown(candidate) {
  const threshold = study.threshold === null ? "" : `; an event needs ${study.threshold.toFixed(2)}`;
  return topic(
    "Why it was turned down",
    paragraph(study.screen_decided ? "The screen flagged this stretch as unusual for the patient." : ""),
    paragraph("The network's score reached ", bold(scoreOf(candidate)), `${threshold}.`),
    paragraph("The EEG opens at its most suspicious 10 s. If it is a seizure, set its onset and end, and accept it."),
  );
}
