// Buttons and keys, and the start of the page.

function record(change) {
  judge(view.subject, change);
  updateEntry(view.subject);
  showAll();
}

function adjust(times) {
  const { onset_s, end_s } = { ...judgementOf(view.subject), ...times };
  const fault = faultOfTimes(onset_s, end_s);
  if (fault) showVerdict(fault);
  else record(times);
}

const ACTIONS = {
  earlier: (press) => moveTo(view.start_s - (press.shiftKey ? 1 : PAGE_S)),
  later: (press) => moveTo(view.start_s + (press.shiftKey ? 1 : PAGE_S)),
  larger: () => changeGain(1),
  smaller: () => changeGain(-1),
  accept: () => record({ verdict: "accepted" }),
  reject: () => record({ verdict: "rejected" }),
  undo: () => record(null),
  "set-onset": () => view.cursor_s !== null && adjust({ onset_s: view.cursor_s }),
  "set-end": () => view.cursor_s !== null && adjust({ end_s: view.cursor_s }),
};

const KEYS = {
  arrowleft: ACTIONS.earlier,
  arrowright: ACTIONS.later,
  arrowup: ACTIONS.larger,
  arrowdown: ACTIONS.smaller,
  a: ACTIONS.accept,
  r: ACTIONS.reject,
  u: ACTIONS.undo,
  "[": ACTIONS["set-onset"],
  "]": ACTIONS["set-end"],
  o: () => moveTo(judgementOf(view.subject).onset_s - LEAD_IN_S),
  m: () => moveTo(view.subject.peak_s),
  e: () => moveTo(judgementOf(view.subject).end_s - PAGE_S + LEAD_IN_S),
  n: () => select(subjects[subjects.indexOf(view.subject) + 1]),
  p: () => select(subjects[subjects.indexOf(view.subject) - 1]),
};

function onKey(press) {
  const action = KEYS[press.key.toLowerCase()];
  // Many keyboards need AltGr or Option for a bracket.
  const shortcut = press.metaKey || ((press.ctrlKey || press.altKey) && !"[]".includes(press.key));
  if (!action || shortcut || press.target.matches("input")) return;
  // With the EEG out of sight, arrows scroll and no verdict is given blind.
  const { top, bottom } = byId("eeg").getBoundingClientRect();
  if (bottom < 0 || top > innerHeight) return;
  press.preventDefault();
  action(press);
}

function connectWorkbench() {
  buildList(select);
  for (const [id, action] of Object.entries(ACTIONS)) byId(id).addEventListener("click", action);
  for (const id of ["onset", "end"]) {
    const field = byId(id);
    field.addEventListener("change", () => adjust({ [`${id}_s`]: field.valueAsNumber }));
    field.addEventListener("keydown", (press) => press.key === "Enter" && field.blur());
  }
  addEventListener("keydown", onKey);
  addEventListener("storage", () => {
    loadVerdicts();
    subjects.forEach(updateEntry);
    showAll();
  });
  select(subjects[0]);
}

async function start() {
  const embedded = (id) => JSON.parse(byId(id).textContent);
  await loadStudy(embedded("study-data"));
  await Promise.all([loadExcerpts(embedded("excerpt-data")), inflate([[study.timeline, "colours"]])]);
  loadVerdicts();
  if (subjects.length) connectWorkbench();
  else showAll();
  if (study.tail) byId("tail").append(drawTail(study.tail));
  byId("download").addEventListener("click", downloadVerdicts);
  byId("print").addEventListener("click", () => print());
  addEventListener("resize", () => !byId("printed").hasChildNodes() && showAll());
  addEventListener("beforeprint", () => {
    showTimeline(PRINT_WIDTH, null);
    showPrintout();
  });
  addEventListener("afterprint", () => {
    byId("printed").replaceChildren();
    byId("sheets").replaceChildren();
    showAll();
  });
  document.body.dataset.ready = "true";
}

start().catch((error) => {
  showFault("This browser cannot draw the report. Use a current one; events.tsv lists the events.");
  throw error;
});
