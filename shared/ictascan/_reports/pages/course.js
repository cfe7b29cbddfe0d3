// The course of one subject: its scalogram, and the detector's score beneath it.

function drawCourse(subject, { start_s, width, onTime }) {
  const scored = study.windows.values.length > 0;
  const [top, middle, right] = [18, 90, width - 1];
  const bottom = scored ? 142 : middle;
  const plot = new Plot(width, bottom + 24, "Scalogram and score over time");
  const [from_s, to_s] = reachOf(subject);
  const x = linearScale(from_s, to_s, GUTTER, right);
  const judgement = judgementOf(subject);

  plot.box("frame", GUTTER, top, right, middle);
  if (subject.excerpt) drawScalogram(plot, subject.excerpt.scalogram, x, top, middle);
  if (scored) {
    plot.box(`span ${subject.kind}`, x.clamped(judgement.onset_s), middle + 4, x.clamped(judgement.end_s), bottom);
    drawScore(plot, x, from_s, to_s, middle + 4, bottom);
  }
  for (const page of subject.excerpt?.pages ?? []) {
    plot.box("held", x(page.onset_s), bottom + 1, x(endOf(page)) + 0.3, bottom + 4);
  }
  for (const at_s of subject.kind === "event" || judged.has(subject) ? [judgement.onset_s, judgement.end_s] : []) {
    if (at_s >= from_s && at_s <= to_s) plot.line("edge", x(at_s), top, x(at_s), bottom);
  }
  plot.box("view", x.clamped(start_s), top - 1, x.clamped(start_s + PAGE_S), bottom, 3);
  plot.timeAxis(x, from_s, to_s, bottom + 4);
  if (onTime) plot.onTime(x, onTime);
  return plot.root;
}

function drawScalogram(plot, scalogram, x, top, bottom) {
  plot.heatmap(scalogram.colours, scalogram.rows, [x(scalogram.onset_s), top, x(endOf(scalogram)), bottom]);
  const half = (bottom - top) / scalogram.rows / 2;
  const y = linearScale(Math.log(scalogram.low_hz), Math.log(scalogram.high_hz), bottom - half, top + half);
  for (const hz of [1.5, 4, 10, 30]) {
    plot.line("axis", GUTTER - 3, y(Math.log(hz)), GUTTER, y(Math.log(hz)));
    plot.text("end", GUTTER - 6, y(Math.log(hz)), `${hz} Hz`);
  }
  plot.text("", GUTTER, top - 8, `Scalogram of ${scalogram.channels.join(", ")}; yellow is strongest`);
}

function drawScore(plot, x, from_s, to_s, top, bottom) {
  const y = linearScale(0, 255, bottom - 2, top + 2);
  const { starts_s, values } = study.windows;
  let [path, previous_s] = ["", -Infinity];
  starts_s.forEach((start_s, i) => {
    const middle_s = start_s + PAGE_S / 2;
    if (middle_s < from_s || middle_s > to_s) return;
    const point = `${x(middle_s).toFixed(1)} ${y(values[i]).toFixed(1)}`;
    // No line is drawn across time that the network did not score.
    path += (start_s - previous_s > PAGE_S + 0.1 ? `M${point}` : "") + `L${point}`;
    previous_s = start_s;
  });
  plot.box("frame", GUTTER, top, plot.width - 1, bottom);
  if (study.threshold !== null) {
    const level = y(study.threshold * 255);
    plot.line("reference", GUTTER, level, plot.width, level);
    plot.text("halo", GUTTER + 4, level, `threshold ${study.threshold.toFixed(2)}`);
  }
  plot.add("path", "curve", { d: path });
  plot.text("end", GUTTER - 6, top + 6, "1");
  plot.text("end", GUTTER - 6, (top + bottom) / 2, "score");
  plot.text("end", GUTTER - 6, bottom - 5, "0");
}
