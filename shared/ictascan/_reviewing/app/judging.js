// Choosing an event, and giving a verdict on it.

const MARK_S = 10;
// The comment being typed, with the verdict that was in view when it was begun.
let draft = null;

function select(subject) {
  if (!subject) return;
  saveComment();
  setPlaying(false);
  Object.assign(view, { subject, cursor_s: null, anchor_s: null, fits: true });
  byId("explanation").replaceChildren(subject.bands ? drawExplanation(subject) : "");
  showPanel("findings");
  showFindings();
  entries.get(subject).scrollIntoView({ block: "nearest" });
  showVerdict();
  moveTo(openingOf(subject));
}

function openingOf(subject) {
  if (!hasTimes(subject)) return subject.peak_s;
  return Math.round(judgementOf(subject).onset_s - 0.3 * display.page_s);
}

function showHint(fault = null) {
  byId("hint").className = fault ? "wrong" : "";
  const placing = view.cursor_s === null && view.subject && mayJudge() ? "To move its times, click the EEG first." : "";
  byId("hint").textContent = fault ?? placing;
}

function showVerdict() {
  const { subject } = view;
  byId("verdict").hidden = !subject;
  byId("judging").classList.toggle("idle", !subject);
  byId("verdict-fields").disabled = byId("mark").disabled = !mayJudge();
  showHint();
  showSimilar();
  if (!subject) return;
  const [{ verdict, onset_s, end_s, comment }, saved] = [judgementOf(subject), savedById.get(subject.id)];
  const times = `${momentOf(onset_s)} to ${timeOf(end_s)} · ${lengthOf(end_s - onset_s)}`;
  byId("title").replaceChildren(nameOf(subject), element("small", "", times));
  byId("accept").setAttribute("aria-pressed", verdict === "accepted");
  byId("reject").setAttribute("aria-pressed", verdict === "rejected");
  if (!draft) byId("comment").value = comment;
  const waiting = unsent.some(({ id }) => id === subject.id);
  byId("given").textContent = waiting ? "Not saved yet." : saved ? `${saved.reader.name}, ${whenOf(saved.time)}.` : "";
  byId("undo").hidden = sameJudgement(judgementOf(subject), untouched(subject));
}

const untouched = (subject) => ({ ...subject, end_s: endOf(subject), verdict: "unreviewed", comment: "" });

function isLocked() {
  if (!mayJudge()) showHint(me.mayReview ? "The review is signed. Choose Amend to change it." : "Your role lets you read, and not judge.");
  return !mayJudge();
}

function judge(change) {
  if (isLocked() || !view.subject) return;
  const { onset_s, end_s } = { ...judgementOf(view.subject), ...change };
  const fault = faultOfTimes(onset_s, end_s);
  if (fault) showHint(fault);
  else save(view.subject, change);
}

// A key must not judge an event that the reader has left far behind for another place.
function decide(verdict) {
  if (!view.subject) return;
  const { onset_s, end_s } = judgementOf(view.subject);
  const isNear = view.start_s < end_s + 120 && view.start_s + display.page_s > onset_s - 120;
  if (isNear) judge({ verdict });
  else showHint(`${nameOf(view.subject)} is far from this page. O goes back to it; S marks a seizure here.`);
}

function setEdge(edge) {
  if (view.cursor_s === null) return showHint("Place the cursor first: click the EEG, or press the full stop.");
  judge({ [edge]: selection()?.[edge === "onset_s" ? 0 : 1] ?? view.cursor_s });
}

function markSeizure() {
  if (isLocked()) return;
  const from_s = Math.min(view.cursor_s ?? view.start_s, study.duration_s - 0.2);
  const [onset_s, end_s] = selection() ?? [from_s, Math.min(from_s + MARK_S, study.duration_s)];
  const fault = faultOfTimes(onset_s, end_s);
  if (fault) return showHint(fault);
  saveComment();
  setPlaying(false);
  const random = [...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join("");
  Object.assign(view, { subject: addSubject({ id: `marked-${random}`, onset_s, duration_s: end_s - onset_s }), anchor_s: null });
  byId("explanation").replaceChildren();
  showPanel("findings");
  save(view.subject, { verdict: "accepted" });
  entries.get(view.subject).scrollIntoView({ block: "nearest" });
}

function onCommentInput() {
  const { subject } = view;
  draft ??= { subject, began_as: judgementOf(subject).comment, revision: savedById.get(subject.id)?.revision ?? "" };
  clearTimeout(draft.timer);
  draft.timer = setTimeout(saveComment, 1000);
}

function saveComment() {
  if (!draft) return;
  const { subject, began_as, revision, timer } = draft;
  clearTimeout(timer);
  draft = null;
  // If another reader's comment came meanwhile, the old revision makes the server say so.
  save(subject, { comment: byId("comment").value }, judgementOf(subject).comment === began_as ? undefined : revision);
}

function connectJudging() {
  byId("comment").addEventListener("input", onCommentInput);
  byId("comment").addEventListener("blur", saveComment);
}
