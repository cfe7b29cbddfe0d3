// Signing and amending the review, and uploading the verdicts of the offline page.

// The version that the reader has unlocked, and the revision that the dialog shows.
let [amendedVersion, revisionToSign] = [0, ""];

const isFixed = () => review.state === "signed" && amendedVersion !== review.signatures.length && !unsent.length;
const mayJudge = () => me.mayReview && !isFixed();

function showSigning() {
  const [done, last] = [events.filter(isJudged).length, review.signatures.at(-1)];
  const progress = events.length ? `${done} of ${events.length.toLocaleString("en")} reviewed` : "";
  const signed = last && `${last.status === "final" ? "Signed" : "Amended"} by ${last.reader.name}`;
  byId("progress").replaceChildren(
    review.state === "signed" ? tag(signed, "signed") : review.state === "amending" ? tag("Changed since signing", "amending") : progress,
  );
  byId("sign").hidden = !me.mayReview;
  byId("sign").textContent = isFixed() ? "Amend" : last ? "Sign amendment" : "Sign";
  byId("sign").classList.toggle("primary", !isFixed() && done === events.length);
  byId("next-unread").classList.toggle("primary", isFixed());
}

async function beginSigning() {
  if (!me.mayReview) return isLocked();
  if (isFixed()) {
    amendedVersion = review.signatures.length;
    return showReview();
  }
  setPlaying(false);
  if (!(await allSaved())) return showHint("Some verdicts are not saved yet, so the review cannot be signed.");
  const open = events.filter((event) => !isJudged(event));
  if (open.length) {
    select(open[0]);
    return showHint(`Accept or reject every event before you sign: ${open.length} left.`);
  }
  byId("conclusion").value ||= review.signatures.at(-1)?.conclusion ?? "";
  byId("sign-fault").textContent = "";
  showWhatIsSigned();
  byId("signing").showModal();
}

function showWhatIsSigned() {
  revisionToSign = review.revision;
  const accepted = review.verdicts.filter(({ verdict }) => verdict === "accepted");
  const rejected = events.filter((event) => judgementOf(event).verdict === "rejected").length;
  const rows = accepted.map(({ id, onset_s, duration_s, comment }) => element("tr", "",
    ...[nameOf(subjectById(id)), momentOf(onset_s), lengthOf(duration_s)].map((text) => element("td", "whole", text)),
    element("td", "", comment),
  ));
  const skipped_s = study.not_analysed.reduce((sum, span) => sum + span.duration_s, 0);
  byId("sign-title").textContent = `${review.signatures.length ? "Amend" : "Sign"} the review of ${study.name}`;
  byId("sign-summary").replaceChildren(
    paragraph(
      bold(`${accepted.length ? counted(accepted.length, "seizure") : "No seizure"} confirmed. `),
      rejected ? `${counted(rejected, "event")} rejected. ` : "",
      skipped_s ? `The detector did not analyse ${lengthOf(skipped_s)}.` : "",
    ),
    element("table", "", element("tbody", "", ...rows)),
  );
  byId("sign-confirm").textContent = `Sign as ${me.name}`;
}

async function confirmSigning() {
  byId("sign-confirm").disabled = true;
  try {
    takeReview(await ask(`${STUDY_PATH}/review/signatures`, "POST", { revision: revisionToSign, conclusion: byId("conclusion").value }));
    byId("signing").close();
    showReview();
  } catch (refusal) {
    byId("sign-fault").textContent = refusal.message + (refusal.passes ? " Sign again; it will count once." : "");
    if (refusal.status === 409 && (await refreshReview())) showWhatIsSigned();
  }
  byId("sign-confirm").disabled = false;
}

async function uploadVerdicts(file, replace = false) {
  const dismiss = button("Dismiss", () => clearAlert("upload"));
  try {
    takeReview(await ask(`${STUDY_PATH}/review/verdicts.tsv?replace=${replace}`, "PUT", file));
    showAlert("upload", "The table's verdicts are saved.", dismiss);
    showReview();
  } catch (refusal) {
    showAlert("upload", refusal.message, refusal.status === 409 ? button("Replace them", () => uploadVerdicts(file, true)) : "", dismiss);
  }
}

function connectSigning() {
  byId("sign-cancel").addEventListener("click", () => byId("signing").close());
  byId("sign-confirm").addEventListener("click", confirmSigning);
  byId("signing").addEventListener("keydown", (press) => {
    if (press.key === "Enter" && (press.ctrlKey || press.metaKey)) byId("sign-confirm").click();
  });
  byId("upload").addEventListener("change", ({ target }) => {
    if (target.files.length) uploadVerdicts(target.files[0]);
    target.value = "";
  });
}
