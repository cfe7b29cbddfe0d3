// Opening a study.

function showReview() {
  showFindings();
  showVerdict();
  showSaving();
  showSigning();
  showDetails();
  showSignal();
}

function showSignal() {
  view.ahead = null;
  showTrends();
  showPage();
}

function showMasthead() {
  document.title = `${study.name} · Ictascan`;
  byId("name").textContent = study.name;
  byId("about").textContent = lengthOf(study.duration_s) + (study.began ? ` from ${study.began.slice(0, -3)}` : ", times from the first sample");
  const skipped_s = study.not_analysed.reduce((sum, span) => sum + span.duration_s, 0);
  const flags = [
    study.simulated && "simulated",
    skipped_s > 0 && `${lengthOf(Math.max(skipped_s, 1))} not analysed`,
    study.warnings.length > 0 && counted(study.warnings.length, "warning"),
  ];
  byId("flags").append(...flags.filter(Boolean).map((text) => button(text, () => showPanel("details"), "tag caution")));
}

async function loadRecording() {
  const meanwhile = async (cause) => (await showExcerptsInstead(cause), showPage());
  try {
    setRecording(await askPatiently(`${STUDY_PATH}/channels`, meanwhile));
    clearAlert("signal");
    showMontages();
    await showPage();
  } catch (refusal) {
    await meanwhile(refusal.message);
  }
}

async function start() {
  const away = (cause) => showAlert("start", cause);
  const [data, first] = await Promise.all([askPatiently(`${STUDY_PATH}/display`, away), askPatiently(`${STUDY_PATH}/review`), greet()]);
  clearAlert("start");
  await loadStudy(data);
  takeReview(first);
  loadUnsent();
  document.querySelector("main").hidden = false;
  for (const connect of [showMasthead, connectDisplay, connectPage, connectTrends, connectLists, connectJudging, connectSigning, connectKeys]) connect();
  showReview();
  select(events.find((event) => !isJudged(event)) ?? events[0]);
  // A reload, or signing in again, comes back to the same page.
  const kept_s = Number(/^#t=([\d.]+)$/.exec(location.hash)?.[1]);
  moveTo(Number.isFinite(kept_s) ? kept_s : view.start_s);
  setInterval(() => location.hash === `#t=${view.start_s}` || history.replaceState(null, "", `#t=${view.start_s}`), 1000);
  connectSaving();
  new ResizeObserver(showSignal).observe(byId("eeg"));
  await loadRecording();
  document.body.dataset.ready = "true";
  await Promise.all([loadTrends(), loadNotes()]);
  document.body.dataset.complete = "true";
}

start().catch((error) => {
  showAlert("start", error instanceof Refusal ? error.message : "This browser cannot draw the study. Use a current one.");
  if (!(error instanceof Refusal)) throw error;
});
