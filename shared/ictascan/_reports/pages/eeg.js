// A page of EEG as it is read on paper: 300 mm wide, negative up, a gap between chains.
// A row is { name, group, runs }, and a run is { onset_s, rate_hz, values } in µV, NaN in a gap.

const SENSITIVITIES_UV_MM = [1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150];
const USUAL_UV_MM = 7;
const PAGE_MM = 300;
const [EEG_TOP, EEG_BOTTOM] = [18, 18];
const SCALE_BAR_ROOM = 16;
const isEeg = (row) => (row.kind ?? "EEG") === "EEG";

function sideOf(channel) {
  const sides = channel.split("-").map((site) => /^(?:Fp|AF|F[CT]?|T|TP|CP?|PO?|O)(\d+)$/i.exec(site)?.[1] % 2);
  const [left, right] = [sides.includes(1), sides.includes(0)];
  return left === right ? "midline" : left ? "left" : "right";
}

// Each trace's place in rows, and the rows that they take in all.
function rowPlaces(rows) {
  let place = rows.length > 2 ? 0.2 : -0.2;
  const places = rows.map((row, i) => (place += i && row.group !== rows[i - 1].group ? 1.5 : 1));
  return [places, place + 0.8];
}

function quantile(values, share) {
  return (ArrayBuffer.isView(values) ? values.sort() : values.sort((a, b) => a - b))[Math.floor(share * (values.length - 1))];
}

const sizeOf = (values, share) => quantile(values.filter(Number.isFinite).map(Math.abs), share) ?? 0;

// The usual 7 µV/mm, or less gain if these rows would be a tangle.
function sensitivityFor(rows, width, height) {
  const good = rows.filter((row) => isEeg(row) && !row.runs[0].bad);
  const height_uv = quantile(good.map((row) => sizeOf(row.runs[0].values, 0.95)), 0.9) ?? 0;
  const row_mm = ((height - EEG_TOP - EEG_BOTTOM) / rowPlaces(rows)[1] / (width - GUTTER)) * PAGE_MM;
  const fits = (uv_mm) => uv_mm >= USUAL_UV_MM && height_uv / uv_mm <= Math.min(row_mm, 15);
  return SENSITIVITIES_UV_MM.find(fits) ?? SENSITIVITIES_UV_MM.at(-1);
}

// `spans` are marked above the traces; `notice` stands in for traces if there are none.
function drawEeg({ rows, start_s, duration_s, uv_mm, spans, involved = [], cursor_s = null, notice, width, height, onTime }) {
  const plot = new Plot(width, height, `EEG from ${timeOf(start_s)}`);
  const [end_s, right, bottom] = [start_s + duration_s, width - 1, height - EEG_BOTTOM];
  const x = (plot.x = linearScale(start_s, end_s, GUTTER, right));

  plot.box("absent", GUTTER, EEG_TOP, right, bottom);
  for (const { onset_s, rate_hz, values } of rows[0]?.runs ?? []) {
    plot.box("paper", x.clamped(onset_s), EEG_TOP, x.clamped(onset_s + values.length / rate_hz) + 0.5, bottom);
  }
  for (const span of spans) {
    plot.box(`band ${span.className}`, x.clamped(span.onset_s), EEG_TOP - 5, x.clamped(span.end_s), EEG_TOP);
  }
  drawGrid(plot, x, start_s, end_s);
  plot.timeAxis(x, start_s, end_s, bottom);

  if (rows.length) {
    const px_uv = (right - GUTTER) / PAGE_MM / uv_mm;
    drawTraces(plot, rows, involved, x, px_uv);
    drawScaleBar(plot, x(start_s + 1) - GUTTER, px_uv);
  } else {
    plot.text("notice", (GUTTER + right) / 2, height / 2, notice);
  }
  plot.box("frame", GUTTER, EEG_TOP, right, bottom);
  for (const span of spans.filter((one) => one.edges)) drawEdges(plot, x, span, start_s, end_s);
  if (cursor_s !== null && cursor_s >= start_s && cursor_s <= end_s) {
    plot.line("cursor", x(cursor_s), EEG_TOP, x(cursor_s), bottom);
  }
  if (onTime) plot.onTime(x, onTime);
  return plot;
}

function drawGrid(plot, x, start_s, end_s) {
  const lines = { "fine-grid": "", grid: "" };
  const first_s = timeTicks(start_s - 1, start_s, 1)[0][0];
  const parts = end_s - start_s <= 20 ? 5 : 1;
  for (let i = 0; first_s + i / parts < end_s; i++) {
    const at = Math.floor(x(first_s + i / parts)) + 0.5;
    if (at > GUTTER) lines[i % parts ? "fine-grid" : "grid"] += `M${at} ${EEG_TOP}V${plot.height - EEG_BOTTOM}`;
  }
  for (const [className, d] of Object.entries(lines)) plot.add("path", className, { d });
}

// The labels of a short event point away from each other.
function drawEdges(plot, x, span, start_s, end_s) {
  const short = x(span.end_s) - x(span.onset_s) < 200;
  for (const [at_s, name] of [[span.onset_s, "Onset"], [span.end_s, "End"]]) {
    if (at_s < start_s || at_s > end_s) continue;
    plot.line("edge", x(at_s), 2, x(at_s), plot.height - EEG_BOTTOM);
    const before = x(at_s) > plot.width - 100 || (short && name === "Onset" && x(at_s) > GUTTER + 90);
    plot.text(`alarm halo ${before ? "end" : ""}`, x(at_s) + (before ? -4 : 4), 6, `${name} ${timeOf(at_s)}`);
  }
}

function drawTraces(plot, rows, involved, x, px_uv) {
  const [places, count] = rowPlaces(rows);
  const bottom = plot.height - EEG_BOTTOM;
  const y = linearScale(0, count, EEG_TOP, bottom - SCALE_BAR_ROOM);
  const frame = { x: GUTTER, y: EEG_TOP, width: plot.width - GUTTER, height: bottom - EEG_TOP };
  const paper = plot.add("svg", "", { ...frame, viewBox: Object.values(frame).join(" ") });
  const labelEvery = Math.ceil(10 / (y(1) - y(0)));
  rows.forEach((row, i) => {
    const [baseline, side] = [y(places[i]), isEeg(row) ? sideOf(row.name) : "polygraphy"];
    // A heartbeat is many times larger than EEG, so it is fitted to its row.
    const gain = row.kind === "ECG" ? (y(1) - y(0)) / (sizeOf(row.runs[0].values, 0.998) || Infinity) : px_uv;
    let pen = null;
    for (const run of row.runs) {
      const traced = tracePath(run, x, baseline, gain, plot, pen);
      pen = traced.pen;
      const className = `trace ${side} ${run.bad ? "bad" : ""}`;
      if (traced.d) plot.add("path", className, { d: traced.d, "data-channel": row.name }, paper);
    }
    if (i % labelEvery) return;
    const label = plot.text(`channel end ${side} ${involved.includes(row.name) ? "involved" : ""}`, GUTTER - 6, baseline, row.name);
    if (row.name.length > 10) {
      label.setAttribute("textLength", GUTTER - 8);
      label.setAttribute("lengthAdjust", "spacingAndGlyphs");
    }
    if (row.runs.some((run) => run.bad) || row.left_out) {
      plot.text("halo", GUTTER + 4, baseline - 6, "bad signal, left out");
    }
  });
}

// Turning numbers into text is most of the cost of a page, and the same few thousand recur.
const TENTHS = Array.from({ length: 40_000 }, (_, tenths) => String(tenths / 10));
const inTenths = (value) => TENTHS[Math.round(value * 10)] ?? value.toFixed(1);

// Where several samples share a pixel, its lowest and highest are kept, so that no spike is lost.
function tracePath({ onset_s, rate_hz, values }, x, baseline, px_uv, plot, pen) {
  const [origin, step] = [x(onset_s), x(onset_s + 1 / rate_hz) - x(onset_s)];
  const first = Math.max(Math.ceil((GUTTER - 2 - origin) / step), 0);
  const stop = Math.min(Math.floor((plot.width + 2 - origin) / step), values.length);
  const together = Math.max(Math.round(1 / step), 1);
  let d = pen ? `M${pen}` : "";
  const lineTo = (sample) => {
    // Screen coordinates grow downwards, so adding puts negative up.
    const y = clamp(baseline + values[sample] * px_uv, -1e5, 1e5);
    const point = `${inTenths(origin + sample * step)} ${inTenths(y)}`;
    d += (pen ? "L" : "M") + point;
    pen = point;
  };
  for (let sample = first; sample < stop; ) {
    if (Number.isNaN(values[sample])) {
      [pen, sample] = [null, sample + 1];
      continue;
    }
    let low = sample, high = sample;
    const end = Math.min(sample + together, stop);
    for (sample++; sample < end && !Number.isNaN(values[sample]); sample++) {
      if (values[sample] < values[low]) low = sample;
      if (values[sample] >= values[high]) high = sample;
    }
    lineTo(Math.min(low, high));
    if (low !== high) lineTo(Math.max(low, high));
  }
  return { d, pen };
}

function drawScaleBar(plot, second_px, px_uv) {
  const height_uv = [5, 10, 20, 50, 100, 200, 500, 1000, 2000].find((uv) => uv * px_uv >= 14) ?? 5000;
  const [right, foot] = [plot.width - 10, plot.height - EEG_BOTTOM - 4];
  const top = foot - height_uv * px_uv;
  plot.add("path", "scale", { d: pathThrough([[right - second_px, foot], [right, foot], [right, top]]) });
  plot.text("strong halo end scale-label", right - 5, foot - 8, `${height_uv} µV`);
  plot.text("strong halo end", right - Math.max(second_px, 50) - 4, foot - 3, "1 s");
  plot.text("end", GUTTER - 6, 6, "negative up");
}
