// The page of EEG: where it is, fetching it, and drawing it.

const PAGES_AHEAD = 3;
const MOST_NOTE_LABELS = 40;
const view = { start_s: 0, drawn_s: null, subject: null, cursor_s: null, anchor_s: null, fits: false, playing: null, plot: null };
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
let fetchingPage = false;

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
  if (!recording) return;
  const [from_s, to_s] = reach();
  // After the page is painted. A failure here shows when the reader gets there.
  setTimeout(() => recording && fetchSignal(from_s - display.page_s, to_s + PAGES_AHEAD * display.page_s).catch(() => {}), 20);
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

function drawPage() {
  const { start_s, subject } = view;
  const [end_s, paper] = [start_s + display.page_s, byId("eeg")];
  const [width, height] = [Math.max(paper.clientWidth, 320), Math.max(paper.clientHeight, 160)];
  const rows = rowsOfPage(start_s, end_s);
  if (view.fits && !sensitivityIsSet && rows.length) {
    display.uv_mm = sensitivityFor(rows, width, height);
    showDisplay();
  }
  view.fits &&= !rows.length;
  const spans = [...new Set(subjectsOnRecord().concat(subject ?? []))]
    .map((one) => ({ one, ...judgementOf(one) }))
    .filter((span) => span.onset_s <= end_s && span.end_s >= start_s)
    .map((span) => ({ ...span, className: `${span.one.kind} ${span.verdict}`, edges: span.one === subject && hasTimes(subject) }));
  const { page_s: duration_s, uv_mm } = display;
  const involved = subject && spans.some(({ one }) => one === subject) ? subject.channels : [];
  view.plot = drawEeg({ rows, start_s, duration_s, uv_mm, spans, involved, notice: signalNotice, width, height });
  drawNotAnalysed(view.plot, start_s, end_s);
  drawNotes(view.plot, start_s, end_s);
  view.plot.overlay = view.plot.add("g", "", {});
  paper.replaceChildren(view.plot.root);
  paper.classList.remove("loading");
  paper.dataset.start = view.drawn_s = start_s;
  showCursor();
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

function showCursor() {
  const [{ plot, cursor_s }, chosen] = [view, selection()];
  byId("set-onset").disabled = byId("set-end").disabled = cursor_s === null;
  plot?.overlay.replaceChildren();
  showHint();
  if (!plot || cursor_s === null) return;
  const bottom = plot.height - EEG_BOTTOM;
  const label = chosen ? `${(chosen[1] - chosen[0]).toFixed(2)} s` : timeOf(cursor_s);
  plot.overlay.append(
    plot.line("cursor", plot.x(cursor_s), EEG_TOP, plot.x(cursor_s), bottom),
    plot.text("strong halo", Math.min(plot.x(cursor_s) + 4, plot.width - 56), bottom - 28, label),
    chosen ? plot.box("selection", plot.x(chosen[0]), EEG_TOP, plot.x(chosen[1]), bottom) : "",
  );
}

function placeCursor(at_s, anchor_s = null) {
  const end_s = Math.min(view.start_s + display.page_s, study.duration_s);
  view.cursor_s = Math.round(clamp(at_s, view.start_s, end_s) * 100) / 100;
  view.anchor_s = anchor_s !== null && Math.abs(anchor_s - view.cursor_s) > display.page_s / 200 ? anchor_s : null;
  showCursor();
}

function setPlaying(wanted) {
  clearTimeout(view.playing);
  view.playing = !wanted ? null : setTimeout(() => {
    // No page is turned before it has been shown.
    if (view.drawn_s === view.start_s && !document.hidden) moveTo(view.start_s + display.page_s);
    setPlaying(view.start_s < lastStart());
  }, 1000 / display.pages_a_s);
  byId("play").setAttribute("aria-pressed", wanted);
}

// A clock time means its occurrence nearest to the page; a bare number is seconds from the start.
function goToTime(text) {
  const clock = /^(\d{1,3})[:.](\d\d)(?:[:.](\d\d))?$/.exec(text.trim());
  const secondsOf = (parts) => 3600 * parts[0] + 60 * parts[1] + Number(parts[2] ?? 0);
  let places_s = /^\d+$/.test(text.trim()) ? [Number(text)] : clock ? [secondsOf(clock.slice(1))] : [];
  if (clock && hasClock) {
    const ahead = (from_s) => ((places_s[0] - secondsOf(timeOf(from_s).split(":")) + 129_600) % 86_400) - 43_200;
    const near_s = view.start_s + ahead(view.start_s);
    // The second step allows for a change to or from summer time on the way.
    places_s = [near_s, near_s + 86_400, near_s - 86_400].map((at_s) => at_s + ahead(at_s));
  }
  const found_s = places_s.find((at_s) => at_s >= 0 && at_s < study.duration_s);
  if (found_s === undefined) showHint("The recording has no such time. Write 03:15, 03:15:20, or seconds from its start.");
  else moveTo(found_s);
}

function connectPage() {
  const paper = byId("eeg");
  let [pressed_s, scrolled] = [null, 0];
  const timeUnder = (pointer) => view.plot.timeUnder(pointer, view.plot.x);
  paper.addEventListener("pointerdown", (pointer) => {
    if (pointer.button || view.drawn_s === null) return;
    setPlaying(false);
    paper.setPointerCapture(pointer.pointerId);
    placeCursor(timeUnder(pointer));
    pressed_s = view.cursor_s;
  });
  paper.addEventListener("pointermove", (pointer) => pressed_s !== null && placeCursor(timeUnder(pointer), pressed_s));
  paper.addEventListener("lostpointercapture", () => (pressed_s = null));
  paper.addEventListener("wheel", (wheel) => {
    const seconds = Math.trunc((scrolled += (wheel.deltaX + wheel.deltaY) / 100));
    scrolled -= seconds;
    if (seconds) moveTo(view.start_s + seconds);
  }, { passive: true });
  const time = byId("page-time");
  time.addEventListener("focus", () => (setPlaying(false), time.select()));
  time.addEventListener("blur", () => (time.value = timeOf(view.start_s)));
  time.addEventListener("keydown", ({ key }) => key === "Enter" && goToTime(time.value));
}
