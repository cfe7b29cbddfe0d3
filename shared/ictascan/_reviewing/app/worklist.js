// The worklist. The server filters and ranks it.

const VIEWS = { open: "To do", unread: "Unread", begun: "Begun", signed: "Signed", under_way: "Under way", not_analysed: "Not analysed", all: "All" };
const STAGES = { ingest: "waiting", preprocess: "cleaning", features: "features", screen: "screening", verify: "verifying", report: "reporting" };
const [PAGE_ROWS, REFRESH_MS] = [100, 5000];
const query = new URLSearchParams(location.search);
const shown = { view: Object.hasOwn(VIEWS, query.get("view")) ? query.get("view") : "open", limit: PAGE_ROWS, asked: 0, text: "" };

const cell = (className, ...parts) => element("td", className, ...parts.filter(Boolean));
const note = (text) => text && element("small", "line", text);

function studyCell(row) {
  const name = element("bdi", "", row.reference ?? `Study ${row.study_id.slice(0, 8)}`);
  const about = [row.pseudonym, row.submitted && `sent ${whenOf(row.submitted)}`].filter(Boolean).join(" · ");
  const title = row.state === "analysed" ? link(name, `/studies/${row.study_id}`) : name;
  return cell("name", title, row.urgent && tag("urgent", "solid"), row.simulated && tag("simulated"), note(about));
}

function reviewCell(review) {
  const state = review?.state ?? "unread";
  const seizures = review?.seizures ? counted(review.seizures, "seizure") : "no seizure";
  const who = {
    unread: "",
    begun: `by ${review?.readers.join(", ")}`,
    signed: `${seizures} · ${review?.signed_by}, ${review?.signed_at && whenOf(review.signed_at)}`,
    amending: `changed since ${review?.signed_by} signed`,
  };
  return cell("", tag(state === "signed" && review.version > 1 ? "signed, amended" : state, state), note(who[state]));
}

function analysedCells(row) {
  const found = row.events
    ? [tag(counted(row.events, "event"), "alarm"), row.prolonged && tag("prolonged", "solid"), note(`longest ${lengthOf(row.longest_event_s)}`)]
    : [tag("no event detected")];
  const caveats = [
    row.not_analysed_s > 0 && tag(lengthOf(Math.max(row.not_analysed_s, 1)), "caution"),
    row.many_channels_bad_s > 0 && tag(`many channels bad for ${lengthOf(row.many_channels_bad_s)}`, "caution"),
    row.warnings > Number(row.simulated) && tag(counted(row.warnings - Number(row.simulated), "warning"), "caution"),
  ];
  return [
    cell("", lengthOf(row.duration_s), note(row.start && `from ${row.start.slice(0, 16).replace("T", " ")}`)),
    cell("", ...found),
    cell("number", row.highest_probability?.toFixed(2) ?? "–"),
    cell("number", row.events ? lengthOf(row.minutes_to_review * 60) : "–"),
    cell("", ...(caveats.some(Boolean) ? caveats : ["–"])),
    reviewCell(row.review),
  ];
}

function otherCells(row) {
  const stage = Object.keys(STAGES).indexOf(row.state);
  const progress = Object.assign(element("progress"), { max: Object.keys(STAGES).length, value: Math.max(stage, 0) });
  const parts = stage < 0 ? [tag(row.state.replace("_", " "), "caution"), row.reason] : [progress, `Under way: ${STAGES[row.state]}`];
  return [Object.assign(cell("", ...parts), { colSpan: 5 }), row.review ? reviewCell(row.review) : cell("")];
}

function showWorklist({ studies, counts, next_unread }) {
  const focused = document.activeElement.getAttribute("href") ?? document.activeElement.dataset.view;
  byId("studies").replaceChildren(...studies.map((row) =>
    element("tr", row.review?.state ?? "", studyCell(row), ...(row.state === "analysed" ? analysedCells(row) : otherCells(row)))));
  byId("views").replaceChildren(...Object.entries(VIEWS).map(([view, title]) => {
    const tab = button(title, () => change({ view }));
    tab.append(" ", element("small", "", counts[view].toLocaleString("en")));
    tab.dataset.view = view;
    tab.setAttribute("aria-pressed", view === shown.view);
    return tab;
  }));
  if (focused) document.querySelector(`[href="${focused}"], [data-view="${focused}"]`)?.focus();
  const elsewhere = counts.all ? " Look under All." : "";
  const empty = byId("search").value.trim() ? `No study here matches.${elsewhere}` : "No studies here.";
  Object.assign(byId("empty"), { hidden: studies.length > 0, textContent: empty });
  byId("more").hidden = studies.length >= counts[shown.view];
  byId("next-unread").disabled = !next_unread;
  document.body.dataset.ready = "true";
}

async function refresh() {
  const asked = ++shown.asked;
  const wanted = new URLSearchParams({ view: shown.view, search: byId("search").value.trim(), limit: shown.limit });
  try {
    const worklist = await ask(`/v1/worklist?${wanted}`);
    clearAlert("away");
    const text = shown.view + JSON.stringify(worklist);
    if (asked !== shown.asked || text === shown.text) return;
    shown.text = text;
    showWorklist(worklist);
  } catch (refusal) {
    if (refusal.status !== 401) showAlert("away", `${refusal.message} This list may be out of date.`);
  }
}

function change(changes) {
  Object.assign(shown, { limit: PAGE_ROWS }, changes);
  history.replaceState(null, "", `/?view=${shown.view}`);
  refresh();
}

function onKey(press) {
  if (press.ctrlKey || press.metaKey || press.altKey) return;
  const links = [...byId("studies").querySelectorAll("a")];
  const step = (by) => links[clamp(links.indexOf(document.activeElement) + by, 0, links.length - 1)]?.focus();
  const keys = { ArrowDown: () => step(1), ArrowUp: () => step(-1) };
  if (!press.target.matches("input")) Object.assign(keys, { "/": () => byId("search").focus(), n: () => byId("next-unread").click() });
  if (!Object.hasOwn(keys, press.key)) return;
  press.preventDefault();
  keys[press.key]();
}

byId("search").addEventListener("input", () => change({}));
byId("more").addEventListener("click", () => change({ limit: shown.limit + PAGE_ROWS }));
byId("next-unread").addEventListener("click", () => openNextUnread());
byId("studies").addEventListener("click", ({ target }) => target.closest("a") || target.closest("tr").querySelector("a")?.click());
addEventListener("keydown", onKey);
addEventListener("pageshow", refresh);
setInterval(() => document.hidden || refresh(), REFRESH_MS);
greet();
