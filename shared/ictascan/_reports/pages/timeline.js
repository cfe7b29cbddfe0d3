// The whole recording: marks for events, the spectrogram, and the power that the screen judged.

const MOST_NUMBERED_MARKS = 99;

function drawTimeline({ width, selected, onTime }) {
  const [marks, top, middle, bottom, right] = [13, 24, 70, 126, width - 1];
  const plot = new Plot(width, bottom + 18, "Timeline of the whole recording");
  const x = linearScale(0, study.duration_s, GUTTER, right);
  const { column_s, band_power, colours, low_hz, high_hz, flagged_columns } = study.timeline;

  const shown = study.duration_s / (band_power.length * column_s);
  const canvas = plot.heatmap(colours, colours.length / band_power.length, [GUTTER, top, right, middle], shown);
  if (band_power.length < width / 2) canvas.className = "blocks";
  plot.text("end", GUTTER - 6, top + 5, `${high_hz} Hz`);
  plot.text("end", GUTTER - 6, (top + middle) / 2, "spectrum");
  plot.text("end", GUTTER - 6, middle - 5, `${low_hz} Hz`);

  for (const [first, stop] of study.screen_decided ? flagged_columns : []) {
    const [from, to] = [x(first * column_s), x.clamped(stop * column_s)];
    plot.box("flagged", from, marks + 3, to, top - 1, 1.5);
    plot.box("flagged", from, middle + 3, to, bottom, 1.5).style.opacity = 0.25;
  }
  drawBandPower(plot, x, middle + 3, bottom);
  drawUnanalysed(plot, x, top, bottom);
  drawMarks(plot, x, selected, marks, top - 1);
  if (selected) {
    const { onset_s, end_s } = judgementOf(selected);
    plot.box("view", x(onset_s) - 2, marks - 1, x(end_s) + 2, bottom, 7);
  }
  plot.timeAxis(x, 0, study.duration_s, bottom);
  if (onTime) plot.onTime(x, (at_s) => onTime(at_s, x.invert(GUTTER + 6)));
  return plot.root;
}

function drawBandPower(plot, x, top, bottom) {
  const { column_s, band_power } = study.timeline;
  const known = [...band_power, study.boundary].filter((power) => power > 0).map(Math.log10);
  plot.box("frame", GUTTER, top, plot.width - 1, bottom);
  plot.text("end", GUTTER - 6, (top + bottom) / 2, `2–5 Hz ${study.band_measure === "power" ? "power" : "ampl."}`);
  if (!known.length) return;
  const [lowest, highest] = [Math.min(...known) - 0.05, Math.max(...known) + 0.05];
  const y = linearScale(lowest, highest, bottom - 2, top + 4);
  plot.text("end", GUTTER - 6, top + 7, `${shortNumber(10 ** highest)} ${bandUnit()}`);
  plot.text("end", GUTTER - 6, bottom - 5, shortNumber(10 ** lowest));
  const steps = band_power.map((power, column) => {
    if (!(power > 0)) return "";
    const start = `${x(column * column_s).toFixed(1)} ${y(Math.log10(power)).toFixed(1)}`;
    return `${band_power[column - 1] > 0 ? "L" : "M"}${start}H${x.clamped((column + 1) * column_s).toFixed(1)}`;
  });
  plot.add("path", "curve", { d: steps.join("") }).style.strokeWidth = 1;
  if (study.boundary > 0) {
    const level = y(Math.log10(study.boundary));
    plot.line("boundary", GUTTER, level, plot.width, level);
  }
}

function drawMarks(plot, x, selected, top, bottom) {
  const labelled = [];
  for (const subject of subjectsOnRecord()) {
    const { verdict, onset_s, end_s } = judgementOf(subject);
    const mark = plot.box(`mark ${verdict}`, x(onset_s), top, x(end_s), bottom, 3);
    plot.add("title", "", {}, mark).textContent = nameOf(subject);
    const at = Math.min(x((onset_s + end_s) / 2), plot.width - 7);
    const crowded = labelled.some((other) => Math.abs(other - at) < 16);
    if (subject.kind !== "event" || subject.number > MOST_NUMBERED_MARKS || crowded) continue;
    labelled.push(at);
    plot.text(`middle ${subject === selected ? "strong" : ""}`, at, top - 7, subject.number);
  }
  plot.text("end", GUTTER - 6, top - 3, "events");
}

// An event within reach of the click wins over the candidates, which often surround it.
function subjectNear(at_s, reach_s) {
  const distance = (subject) => {
    const { onset_s, end_s } = judgementOf(subject);
    return Math.max(onset_s - at_s, at_s - end_s, 0);
  };
  const nearest = (group) => group.reduce((a, b) => (distance(b) < distance(a) ? b : a), group[0]);
  const event = nearest(events);
  return event && distance(event) <= reach_s ? event : nearest(subjects);
}
