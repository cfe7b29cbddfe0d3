// "Find more like this": the stretches that are most like a seizure, listed for a verdict.

// The last search: its `example`, and once it has ended its `stretches` or its `fault`.
let search = null;

const isSearching = () => search !== null && !search.stretches && !search.fault;
const likenessOf = (subject) => search?.stretches?.find(({ id }) => id === subject.id)?.likeness;
const mostAlikeFirst = (group) => [...group].sort((a, b) => (likenessOf(b) ?? -1) - (likenessOf(a) ?? -1));

async function findSimilar() {
  const example = view.subject;
  if (!example || isSearching()) return;
  const { verdict, onset_s, duration_s } = judgementOf(example);
  if (verdict !== "accepted") return showHint("Accept or mark a seizure first, to find more like it.");
  search = { example };
  showSimilar();
  // The server leaves out what has a verdict, and learns from what was rejected.
  await allSaved();
  try {
    search.stretches = (await ask(`${STUDY_PATH}/similar?onset_s=${onset_s}&duration_s=${duration_s}`)).stretches;
  } catch (refusal) {
    search.fault = refusal.message;
  }
  for (const subject of ofKind("similar")) subject.suggested = false;
  const fresh = (search.stretches ?? []).filter(({ id }) => id.startsWith("similar"))
    .map((stretch) => Object.assign(subjectById(stretch.id) ?? addSubject(stretch), { suggested: true }));
  // A reader who has moved on meanwhile is left where they are.
  if (fresh.length && view.subject === example) select(fresh[0]);
  else showFindings();
  showSimilar();
  showTrends();
}

function outcomeOfSearch() {
  if (search === null) return [];
  const like = button(nameOf(search.example), () => select(search.example), "link");
  if (isSearching()) return ["Searching the study…"];
  if (search.fault) return [search.fault];
  const alike = search.stretches.map(({ id }) => subjectById(id)).filter(Boolean);
  if (!alike.length) return ["Nothing else without a verdict is like ", like, "."];
  const fresh = alike.filter(({ kind }) => kind === "similar").length;
  const known = alike.filter(({ kind }) => kind === "event").map((event) => button(nameOf(event), () => select(event), "link"));
  const parts = [...known, ...(fresh ? [`${fresh} new ${fresh > 1 ? "stretches" : "stretch"}`] : [])];
  return ["Like ", like, ": ", ...parts.flatMap((part, i) => [i ? ", " : "", part]), "."];
}

function showSimilar() {
  byId("similar").hidden = !view.subject || judgementOf(view.subject).verdict !== "accepted";
  byId("similar").disabled = isSearching();
  byId("alike").replaceChildren(...outcomeOfSearch());
}
