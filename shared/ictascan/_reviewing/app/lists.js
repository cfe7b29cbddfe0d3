// The side panel's lists: what there is to judge, the annotations, and the study's caveats.

const [FIRST_CANDIDATES, MOST_LISTED] = [20, 500];
// The recording's own annotations, in time order.
let notes = [];
let listsAllCandidates = false;
const entries = new Map();

const subjectById = (id) => subjects.find((subject) => subject.id === id);
const isJudged = (subject) => judgementOf(subject).verdict !== "unreviewed";
const subjectsOnRecord = () => subjects.filter((subject) => subject.kind === "event" || isJudged(subject));
const ofKind = (kind) => subjects.filter((subject) => subject.kind === kind);
// A candidate's own times are merely those of whole minutes.
const hasTimes = (subject) => subject.kind !== "candidate" || !sameJudgement(judgementOf(subject), { ...subject, verdict: "unreviewed", comment: "" });

function addSubject({ id, onset_s, duration_s, probability = null }) {
  const kind = id.startsWith("similar") ? "similar" : "marked";
  const subject = { id, kind, number: ofKind(kind).length + 1, onset_s, duration_s, peak_s: onset_s, probability, channels: [] };
  subjects.push(subject);
  return subject;
}

function listedGroups() {
  const standing = (subject) => isJudged(subject) || subject === view.subject || subject.suggested;
  const turnedDown = candidates.filter((subject, i) => listsAllCandidates || i < FIRST_CANDIDATES || standing(subject));
  return [
    ["Events", "highest score first", events],
    ["Marked by a reader", "", ofKind("marked").filter(standing)],
    ["Similar stretches", "most alike first", mostAlikeFirst(ofKind("similar").filter(standing))],
    ["Turned down", "by the detector", turnedDown],
  ];
}

function entryOf(subject) {
  if (!entries.has(subject)) entries.set(subject, button("", () => select(subject)));
  const [entry, { verdict, onset_s, duration_s, comment }] = [entries.get(subject), judgementOf(subject)];
  const side = SIDE_NAMES[subject.side] && study.channels.length > 1 ? `, ${subject.side}` : "";
  const alike = likenessOf(subject) ? ` · likeness ${likenessOf(subject).toFixed(2)}` : "";
  const about = lengthOf(duration_s) + side + remarkOf(subject) + alike + (comment ? " · comment" : "");
  entry.setAttribute("aria-current", subject === view.subject);
  if (entry.shows === `${verdict}${onset_s}${about}`) return entry;
  Object.assign(entry, { shows: `${verdict}${onset_s}${about}`, className: `entry ${verdict}` });
  entry.dataset.kind = subject.kind;
  entry.replaceChildren(
    element("span", "", element("small", "rank", subject.number), bold(momentOf(onset_s))),
    element("span", "", subject.probability === null ? "" : scoreOf(subject)),
    element("small", "length", about),
    element("small", verdict, verdict === "unreviewed" ? "" : verdict),
  );
  return entry;
}

function showFindings() {
  const known = new Set(subjects.map(({ id }) => id));
  for (const given of [...review.verdicts, ...unsent]) {
    if (!known.has(given.id)) known.add(addSubject(given).id);
  }
  const groups = listedGroups();
  const parts = groups.flatMap(([title, order, group], i) => (
    group.length || !i ? [element("h3", "", `${title} `, element("small", "", group.length > 1 ? order : "")), ...group.map(entryOf)] : []
  ));
  if (!events.length) parts.splice(1, 0, element("p", "muted", "None detected. This does not rule out a seizure."));
  if (groups.at(-1)[2].length < candidates.length) {
    parts.push(paragraph(button(`Show all ${candidates.length}`, () => ((listsAllCandidates = true), showFindings()), "link")));
  }
  byId("findings").replaceChildren(...parts);
  byId("findings-count").textContent = events.length;
}

function selectNeighbour(by) {
  const listed = listedGroups().flatMap(([, , group]) => group);
  select(listed[view.subject ? listed.indexOf(view.subject) + by : 0]);
}

async function loadNotes() {
  const say = (text) => byId("notes").replaceChildren(element("p", "muted", text));
  if (!me.mayReview) return say("Only reviewers see the annotations, as they may hold names.");
  say("Reading the annotations…");
  try {
    const { annotations, left_out } = await askPatiently(`${STUDY_PATH}/annotations`);
    notes = annotations;
    byId("annotations-count").textContent = notes.length + left_out;
    if (left_out) byId("annotations").append(element("p", "muted", `${left_out} of the commonest are left out.`));
  } catch (refusal) {
    return say(refusal.message);
  }
  showNotes();
  if (notes.length) showSignal();
}

const wantedNotes = () => notes.filter(({ text }) => text.toLowerCase().includes(byId("note-search").value.trim().toLowerCase()));

function showNotes() {
  const wanted = wantedNotes();
  const listed = wanted.slice(0, MOST_LISTED).map((note) => {
    const entry = button(bold(momentOf(note.onset_s)), () => goToNote(note), "entry");
    entry.append(element("bdi", "", note.text, note.duration_s ? element("small", "", ` ${lengthOf(note.duration_s)}`) : ""));
    return (note.entry = entry);
  });
  const rest = wanted.length > MOST_LISTED ? `${wanted.length - MOST_LISTED} more: search, or step through them with K.` : "";
  byId("notes").replaceChildren(...listed, element("p", "muted", notes.length ? rest : "The recording has no annotations."));
}

function goToNote(note) {
  if (!note) return showHint("There is no further annotation in that direction.");
  centreOn(note.onset_s);
  view.note = { note, start_s: view.start_s };
  byId("notes").querySelector("[aria-current]")?.removeAttribute("aria-current");
  note.entry?.setAttribute("aria-current", "true");
  note.entry?.scrollIntoView({ block: "nearest" });
}

function stepNote(by) {
  const wanted = wantedNotes();
  const current = view.note?.start_s === view.start_s ? wanted.indexOf(view.note.note) : -1;
  if (current >= 0) return goToNote(wanted[current + by]);
  goToNote(by > 0 ? wanted.find(({ onset_s }) => onset_s >= view.start_s) : wanted.findLast(({ onset_s }) => onset_s < view.start_s));
}

function showDetails() {
  const heading = (text) => element("h3", "", text);
  const skipped = study.not_analysed.slice(0, MOST_LISTED).map((span) =>
    paragraph(button(momentOf(span.onset_s), () => centreOn(span.onset_s), "link"), ` for ${lengthOf(span.duration_s)}. ${span.reason}`));
  const bad = [...new Set(study.bad_channels.map(([name]) => name))];
  const signed = review.signatures.map(({ version, status, reader, time, conclusion }) => paragraph(
    bold(`Version ${version}, ${status}. `), `${reader.name}, ${whenOf(time)}. ${conclusion} `,
    link("FHIR", `${STUDY_PATH}/review/signatures/${version}/fhir.json`),
  ));
  const upload = Object.assign(button("Upload…", () => byId("upload").click()), { disabled: !mayJudge() });
  const download = Object.assign(link("Download", `${STUDY_PATH}/review/verdicts.tsv`), { download: "verdicts.tsv" });
  byId("details").replaceChildren(
    heading("The detector's result"), paragraph(study.conclusion),
    ...(study.warnings.length ? [heading("Warnings"), ...study.warnings.map((text) => paragraph(text))] : []),
    ...(skipped.length ? [heading("Not analysed"), ...skipped] : []),
    ...(bad.length ? [heading("Channels left out at times"), paragraph(bad.join(", "))] : []),
    heading("How far to trust the screen"), paragraph(study.screen_trust),
    ...(signed.length ? [heading("Signatures"), ...signed] : []),
    heading("verdicts.tsv"), paragraph(download, " ", upload),
    heading("Offline report"), paragraph(link("report.html", `${STUDY_PATH}/files/report.html`)),
  );
}

function showPanel(name) {
  for (const tab of document.querySelectorAll("[data-panel]")) {
    tab.setAttribute("aria-pressed", tab.dataset.panel === name);
    byId(tab.dataset.panel).hidden = tab.dataset.panel !== name;
  }
}

function connectLists() {
  for (const tab of document.querySelectorAll("[data-panel]")) tab.addEventListener("click", () => showPanel(tab.dataset.panel));
  byId("note-search").addEventListener("input", showNotes);
  showPanel("findings");
}
