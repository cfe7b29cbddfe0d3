// What the reader is looking at, and drawing it.

const LEAD_IN_S = 1;
const view = { subject: null, start_s: 0, cursor_s: null, fitting_uv_mm: USUAL_UV_MM };
const chosenSensitivities = new Map();

function titleOf(subject) {
  const { onset_s, end_s } = judgementOf(subject);
  const times = `${momentOf(onset_s)} to ${timeOf(end_s)} · ${lengthOf(end_s - onset_s)}`;
  return [nameOf(subject), element("small", "", times)];
}

function withinReach(subject, start_s) {
  const [from_s, to_s] = reachOf(subject);
  return Math.max(Math.min(start_s, to_s - PAGE_S), from_s);
}

function openingOf(subject) {
  const { onset_s } = judgementOf(subject);
  const atOnset = subject.kind === "event" || onset_s !== subject.onset_s;
  return withinReach(subject, atOnset ? onset_s - LEAD_IN_S : subject.peak_s);
}

function eegHeight(subject, most) {
  return Math.min(most, 220 + 30 * (subject.excerpt?.channels.length ?? 1));
}

// The usual 7 µV/mm, or less gain if the end of the page from `start_s` would be a tangle.
function fittingSensitivity(subject, start_s, width, height) {
  const rows = excerptRows(subject, start_s + PAGE_S - 2, start_s + PAGE_S);
  return sensitivityFor(rows, width, height);
}

function drawExcerpt(subject, options) {
  const judgement = judgementOf(subject);
  const edges = subject.kind === "event" || judged.has(subject);
  return drawEeg({
    ...options,
    duration_s: PAGE_S,
    rows: excerptRows(subject, options.start_s, options.start_s + PAGE_S),
    involved: subject.channels,
    spans: [{ ...judgement, className: subject.kind, edges }],
    notice: "This EEG is not in the page. Open the study in the reading room to see it.",
  }).root;
}

function eegSize() {
  // The EEG, its course and the toolbar should fit the window together.
  const most = clamp(innerHeight - 290, 400, 760);
  return { width: Math.max(byId("eeg").clientWidth, 320), height: eegHeight(view.subject, most) };
}

function sensitivity() {
  return chosenSensitivities.get(view.subject) ?? view.fitting_uv_mm;
}

function select(subject) {
  if (!subject) return;
  Object.assign(view, { subject, start_s: openingOf(subject), cursor_s: null });
  const { width, height } = eegSize();
  view.fitting_uv_mm = fittingSensitivity(subject, view.start_s, width, height);
  byId("explanation").replaceChildren(drawExplanation(subject));
  showAll();
  markEntry(subject);
}

function moveTo(start_s) {
  view.start_s = withinReach(view.subject, start_s);
  // A cursor out of sight must not become an onset.
  if (view.cursor_s < view.start_s || view.cursor_s > view.start_s + PAGE_S) view.cursor_s = null;
  showSignal();
  showVerdict();
}

function changeGain(steps) {
  const place = clamp(SENSITIVITIES_UV_MM.indexOf(sensitivity()) - steps, 0, SENSITIVITIES_UV_MM.length - 1);
  chosenSensitivities.set(view.subject, SENSITIVITIES_UV_MM[place]);
  showSignal();
}

function placeCursor(at_s) {
  view.cursor_s = Math.round(clamp(at_s, view.start_s, view.start_s + PAGE_S) * 10) / 10;
  showSignal();
  showVerdict();
}

function showAll() {
  showTimeline(Math.max(byId("timeline").clientWidth, 320), view.subject);
  updateProgress();
  if (!view.subject) return;
  showSignal();
  showVerdict();
}

function showTimeline(width, selected) {
  const onTime = (at_s, reach_s) => {
    select(subjectNear(at_s, reach_s));
    byId("workbench")?.scrollIntoView({ block: "nearest" });
  };
  byId("timeline").replaceChildren(drawTimeline({ width, selected, onTime }));
}

function showSignal() {
  const { subject, start_s } = view;
  const shown = { ...view, ...eegSize(), uv_mm: sensitivity() };
  const centreOn = (at_s) => moveTo(start_s + Math.round(at_s - PAGE_S / 2 - start_s));
  byId("eeg").replaceChildren(drawExcerpt(subject, { ...shown, onTime: placeCursor }));
  byId("course").replaceChildren(drawCourse(subject, { ...shown, onTime: centreOn }));
  byId("title").replaceChildren(...titleOf(subject));
  byId("page-time").value = timeOf(start_s);
  byId("gain").value = `${shown.uv_mm} µV/mm`;
  byId("earlier").disabled = withinReach(subject, start_s - 1) === start_s;
  byId("later").disabled = withinReach(subject, start_s + 1) === start_s;
}

function showVerdict(fault = null) {
  const { verdict, onset_s, end_s } = judgementOf(view.subject);
  const hasCursor = view.cursor_s !== null;
  byId("accept").setAttribute("aria-pressed", verdict === "accepted");
  byId("reject").setAttribute("aria-pressed", verdict === "rejected");
  byId("onset").value = Number(onset_s.toFixed(2));
  byId("end").value = Number(end_s.toFixed(2));
  byId("set-onset").disabled = byId("set-end").disabled = !hasCursor;
  byId("undo").hidden = !judged.has(view.subject);
  byId("hint").className = fault ? "wrong" : "";
  byId("hint").textContent = fault ?? (hasCursor ? `Cursor at ${timeOf(view.cursor_s)}.` : "Click the EEG to place a cursor.");
}
