// Every key and button of the viewer. The help is made from the same table.

const turn = (by) => (press) => {
  setPlaying(false);
  // A page that has not arrived yet is not paged past unseen.
  if (view.drawn_s !== null) moveTo(view.start_s + by * (press.shiftKey ? 1 : display.page_s));
};
const cycle = (name) => (press) => stepDisplay(name, press.shiftKey ? -1 : 1, true);
const withSubject = (action) => () => view.subject && action(view.subject);
const nudge = (by_s) => () => placeCursor(view.cursor_s === null ? view.start_s + display.page_s / 2 : view.cursor_s + by_s);
const leave = (action) => async () => (await allSaved(), action());

function toggleTrends() {
  byId("overview").hidden = !byId("overview").hidden;
  showTrends();
}

// Each line: the keys as the help shows them, what they do, and an action for each `key` of the event.
const KEY_TABLE = [
  ["← →", "turn the page; with Shift, move 1 s", { arrowleft: turn(-1), arrowright: turn(1), pageup: turn(-1), pagedown: turn(1) }],
  ["Space", "page automatically, or stop", { " ": () => setPlaying(!view.playing) }],
  ["V", "speed of automatic paging", { v: cycle("pages_a_s") }],
  ["Home End", "start or end of the recording", { home: () => moveTo(0), end: () => moveTo(study.duration_s) }],
  ["G", "go to a time", { g: () => byId("page-time").focus() }],
  ["J K", "previous or next annotation", { j: () => stepNote(-1), k: () => stepNote(1) }],
  ["↑ ↓", "raise or lower the gain", { arrowup: () => stepDisplay("uv_mm", -1), arrowdown: () => stepDisplay("uv_mm", 1) }],
  ["0", "fit the gain to this page", { 0: fitSensitivity }],
  ["+ −", "fewer or more seconds a page", { "+": () => stepDisplay("page_s", -1), "=": () => stepDisplay("page_s", -1), "-": () => stepDisplay("page_s", 1) }],
  ["1 2 3 4", "longitudinal, transverse, average, as recorded",
    Object.fromEntries(["longitudinal", "transverse", "average", "recorded"].map((id, i) => [i + 1, () => chooseMontage(id)]))],
  ["L H F", "low filter, high filter, notch; Shift goes back", { l: cycle("low_hz"), h: cycle("high_hz"), f: cycle("notch_hz") }],
  ["Z", "zoom the trends", { z: cycle("trend_s") }],
  ["T B", "hide the trends or the side bar", { t: toggleTrends, b: () => document.querySelector("main").classList.toggle("wide") }],
  ["N P", "next or previous event", { n: () => selectNeighbour(1), p: () => selectNeighbour(-1) }],
  ["O M E", "its onset, most telling 10 s, or end", {
    o: withSubject((subject) => moveTo(openingOf(subject))),
    m: withSubject((subject) => moveTo(subject.peak_s)),
    e: withSubject((subject) => moveTo(Math.round(judgementOf(subject).end_s - 0.7 * display.page_s))),
  }],
  ["A R U", "accept, reject, undo", { a: () => decide("accepted"), r: () => decide("rejected"), u: withSubject((subject) => judge(untouched(subject))) }],
  [", . < >", "move the cursor by 0.1 s or by 1 s", { ",": nudge(-0.1), ".": nudge(0.1), "<": nudge(-1), ">": nudge(1) }],
  ["[ ]", "set the onset or end at the cursor", { "[": () => setEdge("onset_s"), "]": () => setEdge("end_s") }],
  ["C", "comment; Enter ends it", { c: withSubject(() => isLocked() || byId("comment").focus()) }],
  ["S", "mark a missed seizure at the cursor", { s: markSeizure }],
  ["D", "find more like this seizure", { d: findSimilar }],
  ["Shift+S", "sign or amend; Ctrl+Enter confirms", { "shift+s": beginSigning }],
  ["Shift+N", "next unread study", { "shift+n": leave(() => openNextUnread(study.study_id)) }],
  ["W", "worklist", { w: leave(() => location.assign("/")) }],
  ["?", "this help", { "?": () => byId("help").showModal() }],
];
const KEYS = new Map(KEY_TABLE.flatMap(([, , actions]) => Object.entries(actions)));
const BUTTON_KEYS = {
  earlier: "arrowleft", later: "arrowright", play: " ", "show-help": "?", "set-onset": "[", "set-end": "]",
  undo: "u", mark: "s", similar: "d", sign: "shift+s", "next-unread": "shift+n",
};

function onKey(press) {
  if (document.querySelector("dialog[open]") || press.isComposing) return;
  const key = press.key.toLowerCase();
  if (press.target.matches("input, textarea")) {
    if (key === "escape" || (key === "enter" && !press.shiftKey)) press.preventDefault(), press.target.blur();
    return;
  }
  if (key === "escape") return setPlaying(false);
  // Many keyboards need AltGr or Option for a bracket.
  if (press.metaKey || ((press.ctrlKey || press.altKey) && !"[]".includes(key))) return;
  const action = (press.shiftKey && KEYS.get(`shift+${key}`)) || KEYS.get(key);
  if (!action || (press.repeat && "sard".includes(key))) return;
  press.preventDefault();
  action(press);
}

function connectKeys() {
  addEventListener("keydown", onKey);
  // Otherwise Space would also press the button that was last clicked.
  addEventListener("keyup", (press) => press.key === " " && press.target.matches("button:not(dialog *)") && press.preventDefault());
  for (const [id, key] of Object.entries(BUTTON_KEYS)) byId(id).addEventListener("click", KEYS.get(key));
  byId("accept").addEventListener("click", () => judge({ verdict: "accepted" }));
  byId("reject").addEventListener("click", () => judge({ verdict: "rejected" }));
  byId("key-list").append(...KEY_TABLE.map(([keys, effect]) =>
    paragraph(element("span", "", ...keys.split(" ").map((key) => element("kbd", "", key))), effect)));
}
