// The cursor, automatic paging, going to a time, and the pointer on the EEG.

function showCursor() {
  const [{ plot, cursor_s }, chosen] = [view, selection()];
  byId("set-onset").disabled = byId("set-end").disabled = cursor_s === null;
  plot?.overlay.replaceChildren();
  showHint();
  if (!plot || cursor_s === null) return;
  const bottom = plot.height - EEG_BOTTOM;
  const label = chosen ? `${(chosen[1] - chosen[0]).toFixed(2)} s` : timeOf(cursor_s);
  plot.overlay.append(
    plot.line("cursor", plot.x(cursor_s), EEG_TOP, plot.x(cursor_s), bottom),
    plot.text("strong halo", Math.min(plot.x(cursor_s) + 4, plot.width - 56), bottom - 28, label),
    chosen ? plot.box("selection", plot.x(chosen[0]), EEG_TOP, plot.x(chosen[1]), bottom) : "",
  );
}

function placeCursor(at_s, anchor_s = null) {
  const end_s = Math.min(view.start_s + display.page_s, study.duration_s);
  view.cursor_s = Math.round(clamp(at_s, view.start_s, end_s) * 100) / 100;
  view.anchor_s = anchor_s !== null && Math.abs(anchor_s - view.cursor_s) > display.page_s / 200 ? anchor_s : null;
  showCursor();
}

function setPlaying(wanted) {
  clearTimeout(view.playing);
  view.playing = !wanted ? null : setTimeout(() => {
    // No page is turned before it has been shown.
    if (view.drawn_s === view.start_s && !document.hidden) moveTo(view.start_s + display.page_s);
    setPlaying(view.start_s < lastStart());
  }, 1000 / display.pages_a_s);
  byId("play").setAttribute("aria-pressed", wanted);
}

// A clock time means its occurrence nearest to the page; a bare number is seconds from the start.
function goToTime(text) {
  const clock = /^(\d{1,3})[:.](\d\d)(?:[:.](\d\d))?$/.exec(text.trim());
  const secondsOf = (parts) => 3600 * parts[0] + 60 * parts[1] + Number(parts[2] ?? 0);
  let places_s = /^\d+$/.test(text.trim()) ? [Number(text)] : clock ? [secondsOf(clock.slice(1))] : [];
  if (clock && hasClock) {
    const ahead = (from_s) => ((places_s[0] - secondsOf(timeOf(from_s).split(":")) + 129_600) % 86_400) - 43_200;
    const near_s = view.start_s + ahead(view.start_s);
    // The second step allows for a change to or from summer time on the way.
    places_s = [near_s, near_s + 86_400, near_s - 86_400].map((at_s) => at_s + ahead(at_s));
  }
  const found_s = places_s.find((at_s) => at_s >= 0 && at_s < study.duration_s);
  if (found_s === undefined) showHint("The recording has no such time. Write 03:15, 03:15:20, or seconds from its start.");
  else moveTo(found_s);
}

function connectPage() {
  const paper = byId("eeg");
  let [pressed_s, scrolled] = [null, 0];
  const timeUnder = (pointer) => view.plot.timeUnder(pointer, view.plot.x);
  paper.addEventListener("pointerdown", (pointer) => {
    if (pointer.button || view.drawn_s === null) return;
    setPlaying(false);
    paper.setPointerCapture(pointer.pointerId);
    placeCursor(timeUnder(pointer));
    pressed_s = view.cursor_s;
  });
  paper.addEventListener("pointermove", (pointer) => pressed_s !== null && placeCursor(timeUnder(pointer), pressed_s));
  paper.addEventListener("lostpointercapture", () => (pressed_s = null));
  paper.addEventListener("wheel", (wheel) => {
    const seconds = Math.trunc((scrolled += (wheel.deltaX + wheel.deltaY) / 100));
    scrolled -= seconds;
    if (seconds) moveTo(view.start_s + seconds);
  }, { passive: true });
  const time = byId("page-time");
  time.addEventListener("focus", () => (setPlaying(false), time.select()));
  time.addEventListener("blur", () => (time.value = timeOf(view.start_s)));
  time.addEventListener("keydown", ({ key }) => key === "Enter" && goToTime(time.value));
}
