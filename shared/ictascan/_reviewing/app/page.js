// The page of EEG: where it is, fetching it, and drawing it.

const [PAGES_AHEAD, PAINTING_MS] = [3, 60];
const MOST_NOTE_LABELS = 40;
const view = { start_s: 0, drawn_s: null, subject: null, cursor_s: null, anchor_s: null, fits: false, playing: null, plot: null, ahead: null };
let signalNotice = "";

const lastStart = () => Math.max(Math.ceil(study.duration_s - display.page_s), 0);
const selection = () => (view.anchor_s === null ? null : [view.anchor_s, view.cursor_s].sort((a, b) => a - b));

function moveTo(start_s) {
  view.start_s = clamp(start_s, 0, lastStart());
  // A cursor out of sight must not become an onset.
  if (view.cursor_s < view.start_s || view.cursor_s > view.start_s + display.page_s) view.cursor_s = view.anchor_s = null;
  showPlace();
  showPage();
}

const centreOn = (time_s) => moveTo(Math.round(time_s - display.page_s / 2));

function showPlace() {
  if (document.activeElement !== byId("page-time")) byId("page-time").value = timeOf(view.start_s);
  byId("page-day").textContent = spansDays ? dayOf(view.start_s) : "";
  byId("earlier").disabled = view.start_s <= 0;
  byId("later").disabled = view.start_s >= lastStart();
  showPlaceInTrends();
  showCursor();
}

// However fast the reader moves, one page is fetched at a time, and then the latest.
let [fetchingPage, workingAhead] = [false, null];

async function showPage() {
  const reach = () => [view.start_s - settlingOf(display.low_hz), view.start_s + display.page_s];
  if (recording && !holdsSignal(...reach())) {
    byId("eeg").classList.add("loading");
    view.drawn_s = null;
    if (fetchingPage) return;
    fetchingPage = true;
    while (recording && !holdsSignal(...reach())) await fetchSignal(...reach()).catch(onSignalRefused);
    fetchingPage = false;
    clearAlert("signal-away");
  }
  drawPage();
  clearTimeout(workingAhead);
  workingAhead = setTimeout(workAhead, PAINTING_MS);
  forgetFarFrom(view.start_s);
}

async function onSignalRefused(refusal) {
  if (refusal.status === 410) return showExcerptsInstead(refusal.message);
  showAlert("signal-away", `${refusal.message} The page will be drawn when it can be fetched.`);
  await pause(refusal.passes ? 1000 : 5000);
}

let excerptsLoaded = null;

async function showExcerptsInstead(cause) {
  recording = null;
  signalNotice = "No excerpt covers this time. Choose an event in the list.";
  showAlert("signal", `${cause} Shown instead: the report's excerpts of cleaned signal, around each event.`);
  showMontages();
  excerptsLoaded ??= ask(`${STUDY_PATH}/excerpts`).then(loadExcerpts).catch(() => (excerptsLoaded = null));
  await excerptsLoaded;
}

function rowsOfPage(start_s, end_s) {
  if (!recording) {
    const held = [view.subject, ...subjects].find((subject) => subject && pagesWithin(subject, start_s, end_s).length);
    return held ? excerptRows(held, start_s, end_s) : [];
  }
  const bad = study.bad_channels.filter(([, from_s, to_s]) => from_s < end_s && to_s > start_s).map(([name]) => name);
  return chosenMontage().rows.map((row) => {
    const run = derive(row.terms, start_s - settlingOf(display.low_hz), end_s);
    filterRun(run, display);
    const skipped = Math.max(Math.floor((start_s - run.onset_s) * run.rate_hz), 0);
    const shown = { ...run, onset_s: run.onset_s + skipped / run.rate_hz, values: run.values.subarray(skipped) };
    return { ...row, runs: [shown], left_out: bad.includes(row.name) };
  });
}

const paperSize = () => [Math.max(byId("eeg").clientWidth, 320), Math.max(byId("eeg").clientHeight, 160)];
const keyOfPage = (start_s) => JSON.stringify([start_s, display, view.subject?.id, recording !== null]);

function drawPage() {
  const [{ start_s, ahead }, paper] = [view, byId("eeg")];
  if (view.fits) {
    const rows = rowsOfPage(start_s, start_s + display.page_s);
    if (rows.length && !sensitivityIsSet) display.uv_mm = sensitivityFor(rows, ...paperSize());
    view.fits = !rows.length;
    showDisplay();
  }
  view.plot = ahead?.key === keyOfPage(start_s) ? ahead.plot : plotOfPage(start_s);
  paper.replaceChildren(view.plot.root);
  paper.classList.remove("loading");
  paper.dataset.start = view.drawn_s = start_s;
  showCursor();
}

// While the reader looks at one page, its neighbours are fetched and the next is drawn.
async function workAhead() {
  const [{ start_s }, { page_s, low_hz }] = [view, display];
  if (!recording) return;
  // A failure here shows when the reader gets there.
  const fetching = fetchSignal(start_s - page_s - settlingOf(low_hz), start_s + (1 + PAGES_AHEAD) * page_s).catch(() => {});
  const holdsNext = () => holdsSignal(view.start_s - settlingOf(display.low_hz), view.start_s + 2 * display.page_s);
  if (!holdsNext()) await fetching;
  if (!recording || view.start_s !== start_s || !holdsNext()) return;
  const next_s = Math.min(start_s + display.page_s, lastStart());
  if (view.ahead?.key !== keyOfPage(next_s)) view.ahead = { key: keyOfPage(next_s), plot: plotOfPage(next_s) };
}

function plotOfPage(start_s) {
  const [{ subject }, end_s, [width, height]] = [view, start_s + display.page_s, paperSize()];
  const rows = rowsOfPage(start_s, end_s);
  const spans = [...new Set(subjectsOnRecord().concat(subject ?? []))]
    .map((one) => ({ one, ...judgementOf(one) }))
    .filter((span) => span.onset_s <= end_s && span.end_s >= start_s)
    .map((span) => ({ ...span, className: `${span.one.kind} ${span.verdict}`, edges: span.one === subject && hasTimes(subject) }));
  const { page_s: duration_s, uv_mm } = display;
  const involved = subject && spans.some(({ one }) => one === subject) ? subject.channels : [];
  const plot = drawEeg({ rows, start_s, duration_s, uv_mm, spans, involved, notice: signalNotice, width, height });
  drawNotAnalysed(plot, start_s, end_s);
  drawNotes(plot, start_s, end_s);
  return Object.assign(plot, { overlay: plot.add("g", "", {}) });
}

function drawNotAnalysed(plot, start_s, end_s) {
  for (const span of study.not_analysed.filter((one) => one.onset_s < end_s && endOf(one) > start_s)) {
    const [from, to] = [plot.x.clamped(span.onset_s), plot.x.clamped(endOf(span))];
    plot.box("skipped", from, EEG_TOP, to, plot.height - EEG_BOTTOM);
    if (to - from > 80) plot.text("strong halo", from + 6, plot.height - EEG_BOTTOM - 10, `Not analysed. ${span.reason}`);
  }
}

function drawNotes(plot, start_s, end_s) {
  const lanes = [];
  for (const note of notes.filter(({ onset_s }) => onset_s >= start_s && onset_s < end_s).slice(0, MOST_NOTE_LABELS)) {
    const [at, text] = [plot.x(note.onset_s), note.text.length > 60 ? `${note.text.slice(0, 59)}…` : note.text];
    const length = 6.2 * text.length + 8;
    const before = at + length > plot.width;
    let lane = lanes.findIndex((taken) => taken < at - (before ? length : 0));
    if (lane < 0) lane = lanes.length;
    lanes[lane] = at + (before ? 0 : length);
    plot.line("note", at, EEG_TOP, at, plot.height - EEG_BOTTOM);
    plot.text(`note halo ${before ? "end" : ""}`, at + (before ? -4 : 4), EEG_TOP + 9 + 13 * lane, text);
  }
}
