// On paper: a table of the events with their verdicts, then a sheet for each with its
// onset and its most telling page.

const PRINT_WIDTH = 960;
const MOST_SHEETS = 50;
const MOST_PRINTED_CANDIDATES = 10;

function showPrintout() {
  const listed = subjectsOnRecord();
  const turnedDown = candidates.filter((candidate) => !listed.includes(candidate));
  const worthASheet = listed.filter((subject) => subject.excerpt && judgementOf(subject).verdict !== "rejected");
  const parts = [];
  if (listed.length) parts.push(element("h2", "", "Events"), printedTable(listed));
  if (turnedDown.length) {
    const shown = turnedDown.slice(0, MOST_PRINTED_CANDIDATES);
    const note = element("small", "", `the ${shown.length} highest scores of ${turnedDown.length}`);
    const title = element("h2", "", "Turned down by the network", shown.length < turnedDown.length ? note : "");
    parts.push(title, printedTable(shown));
  }
  if (worthASheet.length > MOST_SHEETS) {
    parts.push(paragraph(`The EEG of the ${MOST_SHEETS} highest-scoring events that were not rejected is at the end.`));
  }
  byId("printed").replaceChildren(...parts);
  byId("sheets").replaceChildren(...worthASheet.slice(0, MOST_SHEETS).map(printedSheet));
}

function printedTable(listed) {
  const titles = ["", "Onset", "Length", "Score", listed[0].kind === "event" ? "Channels" : "", "Verdict"];
  const rows = listed.map((subject) => {
    const { verdict, onset_s, end_s } = judgementOf(subject);
    const cells = [nameOf(subject) + remarkOf(subject), momentOf(onset_s), lengthOf(end_s - onset_s), scoreOf(subject)];
    const channels = element("td", "", subject.channels.slice(0, 4).join(", ") + (subject.channels[4] ? ", …" : ""));
    return element("tr", "", ...cells.map((cell) => element("td", "whole", cell)), channels, element("td", `whole ${verdict}`, verdict));
  });
  const head = element("thead", "", element("tr", "", ...titles.map((title) => element("th", "", title))));
  const body = element("tbody");
  for (const row of rows) body.append(row);
  return element("table", "", head, body);
}

function printedSheet(subject) {
  const [width, height] = [PRINT_WIDTH, eegHeight(subject, 420)];
  const view = { start_s: openingOf(subject), width, height };
  // Sheets get separated, so each names its study.
  const label = `${document.querySelector("h1").textContent} · ${judgementOf(subject).verdict}`;
  const title = element("h2", "", ...titleOf(subject), element("small", "study", label));
  const starts_s = [view.start_s, withinReach(subject, Math.max(subject.peak_s, view.start_s + PAGE_S))];
  const pages = [...new Set(starts_s)].map((start_s) => {
    const uv_mm = chosenSensitivities.get(subject) ?? fittingSensitivity(subject, start_s, width, height);
    return drawExcerpt(subject, { ...view, start_s, uv_mm });
  });
  return element("article", "sheet", title, ...pages, drawCourse(subject, view), drawExplanation(subject));
}
