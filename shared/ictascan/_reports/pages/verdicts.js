// The reader's verdicts: kept in the browser as they are given, and downloaded as a table.

// A key for each subject, so that two tabs on one study never undo each other's work.
const storageKey = (subject) => `ictascan:1:${study.study_id}:${keyOf(subject)}`;
const judged = new Map();

function loadVerdicts() {
  judged.clear();
  for (const subject of subjects) {
    try {
      const stored = JSON.parse(localStorage.getItem(storageKey(subject)));
      const known = ["accepted", "rejected", "unreviewed"].includes(stored?.verdict);
      if (known && !faultOfTimes(stored.onset_s, stored.end_s)) judged.set(subject, stored);
    } catch {
      // Storage that is forbidden is reported once there is something to lose.
    }
  }
}

function judgementOf(subject) {
  return judged.get(subject) ?? { verdict: "unreviewed", onset_s: subject.onset_s, end_s: endOf(subject) };
}

// A change of null forgets the verdict and the times.
function judge(subject, change) {
  if (change) judged.set(subject, { ...judgementOf(subject), ...change });
  else judged.delete(subject);
  try {
    if (change) localStorage.setItem(storageKey(subject), JSON.stringify(judged.get(subject)));
    else localStorage.removeItem(storageKey(subject));
  } catch {
    showFault("This browser will not keep your verdicts. Download them before you leave the page.");
  }
}

function showFault(message) {
  Object.assign(byId("fault"), { textContent: message, hidden: false });
}

// Every event, and those candidates that the reader judged.
const subjectsOnRecord = () =>
  subjects.filter((subject) => subject.kind === "event" || judgementOf(subject).verdict !== "unreviewed");

function verdictsTable() {
  // What nobody has judged is not background, so it has no type.
  const types = { accepted: "sz", rejected: "bckg", unreviewed: "n/a" };
  const lines = subjectsOnRecord().map((subject) => ({ ...subject, ...judgementOf(subject) }));
  const rows = lines
    .sort((a, b) => a.onset_s - b.onset_s)
    .map((line) => [
      line.onset_s.toFixed(2),
      (line.end_s - line.onset_s).toFixed(2),
      types[line.verdict],
      line.probability?.toFixed(2) ?? "n/a",
      line.channels_cell,
      study.tsv.start,
      study.duration_s.toFixed(2),
      line.verdict,
      study.study_id,
      study.content_id,
      line.id,
    ]);
  const header = [...study.tsv.columns, "verdict", "study_id", "content_id", "verdict_id"];
  return [header, ...rows].map((row) => row.join("\t") + "\n").join("");
}

function downloadVerdicts() {
  const file = new Blob([verdictsTable()], { type: "text/tab-separated-values" });
  Object.assign(element("a"), { href: URL.createObjectURL(file), download: "verdicts.tsv" }).click();
}
