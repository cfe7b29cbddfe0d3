// The list of events and candidates, with the reader's progress.

const entries = new Map();

function buildList(onSelect) {
  for (const subject of subjects) {
    const entry = element("button");
    entry.addEventListener("click", () => onSelect(subject));
    entries.set(subject, entry);
    updateEntry(subject);
    byId(`${subject.kind}s`).append(entry);
  }
}

function updateEntry(subject) {
  const { verdict, onset_s, end_s } = judgementOf(subject);
  const side = SIDE_NAMES[subject.side] && study.channels.length > 1 ? `, ${subject.side}` : "";
  const entry = entries.get(subject);
  entry.className = `entry ${verdict}`;
  entry.replaceChildren(
    element("span", "", element("small", "rank", subject.number), bold(momentOf(onset_s))),
    element("span", "", scoreOf(subject)),
    element("small", "length", lengthOf(end_s - onset_s) + side + remarkOf(subject)),
    element("small", verdict, verdict === "unreviewed" ? "" : verdict),
  );
}

// Scrolls the list alone, so that the EEG stays where the reader has it.
function markEntry(subject) {
  const [entry, list] = [entries.get(subject), byId("list")];
  list.querySelector("[aria-current]")?.removeAttribute("aria-current");
  entry.setAttribute("aria-current", "true");
  const lowest = entry.offsetTop + entry.offsetHeight + 30 - list.clientHeight;
  list.scrollTop = clamp(list.scrollTop, lowest, entry.offsetTop - 40);
}

function updateProgress() {
  const done = events.filter((event) => judgementOf(event).verdict !== "unreviewed").length;
  byId("progress").textContent = events.length ? `${done} of ${events.length.toLocaleString("en")} reviewed` : "";
  byId("download").disabled = !subjectsOnRecord().length;
}
