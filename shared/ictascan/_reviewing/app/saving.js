// Verdicts on their way to the server. Each stays in the browser's storage until the server has it.

const POLL_MS = 5000;
let review = { state: "unread", revision: "", verdicts: [], signatures: [] };
let savedById = new Map();
// Oldest first. One that another reader's verdict has overtaken is `contested`, and waits for a decision.
let unsent = [];
let [sending, saveFault, answers] = [false, null, 0];

const unsentPrefix = () => `ictascan:unsent:1:${me.id}:${study.study_id}:`;
const sameJudgement = (a, b) => ["verdict", "onset_s", "duration_s", "comment"].every((field) => a[field] === b[field]);

function judgementOf(subject) {
  const given = unsent.findLast(({ id }) => id === subject.id) ?? savedById.get(subject.id);
  const { verdict = "unreviewed", onset_s, duration_s, comment = "" } = given ?? subject;
  return { verdict, onset_s, duration_s, end_s: onset_s + duration_s, comment };
}

function keep(edit) {
  try {
    localStorage.setItem(edit.key, JSON.stringify(edit));
  } catch {
    // The page still holds it, and asks before it is closed.
  }
}

function drop(edit) {
  unsent = unsent.filter((other) => other !== edit);
  try {
    localStorage.removeItem(edit.key);
  } catch {
    // It was never stored.
  }
}

function loadUnsent() {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(unsentPrefix()));
    unsent = keys.sort().map((key) => JSON.parse(localStorage.getItem(key)));
  } catch {
    unsent = [];
  }
}

let editCount = 0;

// `revision` is that of the verdict which the reader had in view.
function save(subject, change, revision = savedById.get(subject.id)?.revision ?? "") {
  const { verdict, onset_s, end_s, comment } = { ...judgementOf(subject), ...change };
  const earlier = unsent.findLast(({ id }) => id === subject.id);
  const edit = {
    key: `${unsentPrefix()}${Date.now()}:${String(editCount++).padStart(6, "0")}`,
    id: subject.id,
    verdict,
    onset_s,
    duration_s: Math.round((end_s - onset_s) * 1e6) / 1e6,
    comment,
    revision: earlier?.revision ?? revision,
    contested: earlier?.contested,
  };
  unsent.push(edit);
  keep(edit);
  showReview();
  sendUnsent();
}

async function sendUnsent() {
  if (sending) return;
  sending = true;
  for (let edit; (edit = unsent.find(({ contested }) => !contested)); showReview()) {
    const own = () => unsent.filter(({ id }) => id === edit.id);
    try {
      const answer = await ask(`${STUDY_PATH}/review`, "PUT", { verdicts: [{ ...edit, key: undefined }] });
      drop(edit);
      takeReview(answer);
      const saved = savedById.get(edit.id);
      // Later edits build on this one, unless yet another reader's has come between.
      if (sameJudgement(saved, edit)) own().forEach((later) => keep(Object.assign(later, { revision: saved.revision })));
      saveFault = null;
    } catch (refusal) {
      if (refusal.status === 409 && (await refreshReview())) {
        own().forEach((one) => (one.contested = true));
      } else if (refusal.status === 422) {
        drop(edit);
        showAlert("refused", `A verdict was not saved. ${refusal.message}`, button("Dismiss", () => clearAlert("refused")));
      } else {
        saveFault = refusal.message;
        showReview();
        await pause(refusal.passes ? 1000 : 5000);
      }
    }
  }
  sending = false;
}

function settle(id, keepMine) {
  const own = unsent.filter((edit) => edit.id === id);
  own.slice(0, keepMine ? -1 : undefined).forEach(drop);
  if (keepMine) keep(Object.assign(own.at(-1), { contested: false, revision: savedById.get(id)?.revision ?? "" }));
  showReview();
  sendUnsent();
}

function takeReview(answer) {
  answers++;
  review = answer;
  savedById = new Map(review.verdicts.map((verdict) => [verdict.id, verdict]));
}

async function refreshReview() {
  const before = answers;
  const answer = await ask(`${STUDY_PATH}/review`).catch(() => null);
  // An answer that another has overtaken would set the page back.
  if (answer && before === answers && answer.revision !== review.revision) {
    takeReview(answer);
    showReview();
  }
  return answer !== null;
}

const inWords = ({ verdict, onset_s, duration_s, comment }) =>
  `${verdict}, ${timeOf(onset_s)} for ${lengthOf(duration_s)}${comment ? `, “${comment}”` : ""}`;

function showSaving() {
  const contested = new Map(unsent.filter((edit) => edit.contested).map((edit) => [edit.id, edit]));
  const stuck = unsent.length > 0 && (saveFault !== null || contested.size > 0);
  byId("saving").textContent = stuck ? `${unsent.length} not saved` : unsent.length ? "Saving…" : review.revision ? "Saved" : "";
  byId("saving").classList.toggle("unsaved", stuck);
  if (unsent.length && saveFault) showAlert("saving", `${saveFault} Your verdicts are kept here, and will be sent when it takes them.`);
  else clearAlert("saving");

  byId("alerts").querySelectorAll('[data-alert^="contest-"]').forEach((line) => line.remove());
  const named = (id) => button(nameOf(subjectById(id)), () => select(subjectById(id)), "link");
  const by = (given) => `${given.reader.name} (${inWords(given)})`;
  for (const [id, mine] of contested) {
    const theirs = savedById.get(id);
    showAlert(
      `contest-${id}`, named(id), ` was judged meanwhile${theirs ? ` by ${by(theirs)}` : ""}. Yours (${inWords(mine)}) is not saved.`,
      button("Keep theirs", () => settle(id, false)), button("Save mine", () => settle(id, true)),
    );
  }
  for (const verdict of review.verdicts.filter(({ id, rivals }) => rivals.length && !contested.has(id))) {
    const both = [verdict, ...verdict.rivals].map(by).join(" and ");
    showAlert(`contest-${verdict.id}`, named(verdict.id), ` was judged at the same moment by ${both}. Judge it again to settle it.`);
  }
}

function connectSaving() {
  setInterval(() => document.hidden || sending || refreshReview(), POLL_MS);
  addEventListener("beforeunload", (leaving) => {
    saveComment();
    if (unsent.length) leaving.preventDefault();
  });
  sendUnsent();
}

// Gives what is on its way a moment to arrive. Says whether all has.
async function allSaved() {
  saveComment();
  for (let waits = 0; unsent.length && waits < 30; waits++) await pause(100);
  return !unsent.length;
}
