// Trends over the study: events, the detector's score, and each side's spectrogram and aEEG.

const NO_AMPLITUDE = 65535;
let trends = null;
let trendsNotice = "Measuring the trends…";
const overview = { plot: null, from_s: 0, to_s: 0 };

async function loadTrends() {
  try {
    const loaded = await askPatiently(`${STUDY_PATH}/trends`);
    await inflate([[loaded, "colours"], [loaded, "amplitudes"]]);
    trends = { ...loaded, amplitudes: new Uint16Array(loaded.amplitudes.buffer) };
  } catch (refusal) {
    trendsNotice = `No spectrogram or aEEG. ${refusal.message}`;
  }
  showTrends();
}

function showTrends() {
  if (byId("overview").hidden) return;
  const span_s = display.trend_s || study.duration_s;
  const from_s = clamp(view.start_s + display.page_s / 2 - span_s / 2, 0, study.duration_s - span_s);
  const unit = clamp(Math.round(innerHeight / 24), 28, 52);
  const [marks, top, right] = [4, 16, Math.max(byId("trends").clientWidth, 320) - 1];
  const spectra = top + Math.round(0.6 * unit) + 3;
  const [amplitude, bottom] = [spectra + 2 * (unit + 2), spectra + 2 * (unit + 2) + Math.round(1.1 * unit)];
  const plot = new Plot(right + 1, bottom + 18, "Trends over the recording");
  const x = (plot.x = linearScale(from_s, from_s + span_s, GUTTER, right));
  Object.assign(overview, { plot, from_s, to_s: from_s + span_s });

  drawScoreTrend(plot, top, spectra - 3);
  if (trends) {
    const height = (amplitude - spectra) / trends.sides.length;
    trends.sides.forEach((_, side) => drawSpectrogram(plot, side, spectra + side * height, spectra + (side + 1) * height - 2));
    drawAmplitudes(plot, amplitude, bottom);
  } else {
    plot.box("absent", GUTTER, spectra, right, bottom);
    plot.text("notice", (GUTTER + right) / 2, (spectra + bottom) / 2, trendsNotice);
  }
  drawUnanalysed(plot, x, top, spectra - 3);
  drawTrendMarks(plot, marks, top - 2);
  plot.timeAxis(x, overview.from_s, overview.to_s, bottom);
  byId("trends").replaceChildren(plot.root);
  showPlaceInTrends();
}

function showPlaceInTrends() {
  const { plot, from_s, to_s } = overview;
  if (!plot || byId("overview").hidden) return;
  const [start_s, end_s] = [view.start_s, Math.min(view.start_s + display.page_s, study.duration_s)];
  if (start_s < from_s - 0.01 || end_s > to_s + 0.01) return showTrends();
  Object.assign(byId("here").style, { left: `${plot.x(start_s) - 1}px`, width: `${plot.x(end_s) - plot.x(start_s) + 1}px` });
}

// For each pixel, the first of the stored columns under it and the one after the last.
function columnsByPixel(plot) {
  return Array.from({ length: plot.width - 1 - GUTTER }, (_, pixel) => {
    const [first, stop] = [pixel, pixel + 1].map((edge) => Math.floor(plot.x.invert(GUTTER + edge) / trends.column_s + 1e-9));
    return [Math.min(first, trends.columns - 1), Math.min(Math.max(stop, first + 1), trends.columns)];
  });
}

function drawScoreTrend(plot, top, bottom) {
  const { starts_s, values } = study.windows;
  const highest = new Int16Array(plot.width).fill(-1);
  starts_s.forEach((start_s, i) => {
    // A window's score is drawn over its middle half, so that overlapping ones do not smear.
    const [from, to] = [plot.x(start_s + PAGE_S / 4), plot.x(start_s + (3 * PAGE_S) / 4)];
    for (let at = Math.max(Math.floor(from), GUTTER); at < Math.min(to, plot.width - 1); at++) highest[at] = Math.max(highest[at], values[i]);
  });
  const y = linearScale(0, 255, bottom - 1, top + 1);
  const bars = Array.from(highest, (score, at) => (score < 0 ? "" : `M${at} ${bottom}V${y(score).toFixed(1)}h1V${bottom}Z`));
  plot.add("path", "score", { d: bars.join("") });
  if (study.threshold !== null) plot.line("reference", GUTTER, y(255 * study.threshold), plot.width, y(255 * study.threshold));
  plot.box("frame", GUTTER, top, plot.width - 1, bottom);
  plot.text("end", GUTTER - 6, (top + bottom) / 2, "score");
}

// A pixel shows the strongest of its columns, so that a seizure is never averaged away.
function drawSpectrogram(plot, side, top, bottom) {
  const [pixels, { columns, colours, step_hz }] = [columnsByPixel(plot), trends];
  const rows = colours.length / columns / trends.sides.length;
  const cells = new Uint8Array(rows * pixels.length);
  for (let row = 0; row < rows; row++) {
    const origin = (side * rows + row) * columns;
    pixels.forEach(([first, stop], pixel) => {
      let strongest = 0;
      for (let column = first; column < stop; column++) strongest = Math.max(strongest, colours[origin + column]);
      cells[row * pixels.length + pixel] = strongest;
    });
  }
  plot.heatmap(cells, rows, [GUTTER, top, plot.width - 1, bottom]).dataset.side = trends.sides[side].name;
  const { name } = trends.sides[side];
  plot.text(`channel strong ${name.toLowerCase()}`, 8, (top + bottom) / 2, name);
  plot.text("end small", GUTTER - 4, top + 5, `${rows * step_hz} Hz`);
  plot.text("end small", GUTTER - 4, bottom - 5, "0");
}

// Linear up to 10 µV and logarithmic above, as on a cerebral function monitor.
function drawAmplitudes(plot, top, bottom) {
  const scale = linearScale(0, 2.7, bottom, top);
  const y = (uv) => scale.clamped(uv <= 10 ? uv / 10 : Math.log10(uv));
  for (const uv of [10, 100]) {
    plot.line("grid", GUTTER, y(uv), plot.width, y(uv));
    plot.text("end small", GUTTER - 4, y(uv), uv === 100 ? "100 µV" : uv);
  }
  const pixels = columnsByPixel(plot);
  trends.sides.forEach(({ name, amplitude_channel }, side) => {
    const margin = (which, [first, stop]) => {
      const origin = (2 * side + which) * trends.columns;
      return trends.amplitudes.subarray(origin + first, origin + stop).filter((tenths) => tenths !== NO_AMPLITUDE);
    };
    const bars = pixels.map((columns, pixel) => {
      const [lower, upper] = [margin(0, columns), margin(1, columns)];
      if (!lower.length) return "";
      const [low, high] = [y(Math.min(...lower) / 10), y(Math.max(...upper) / 10) - 0.5];
      return `M${GUTTER + pixel} ${low.toFixed(1)}V${high.toFixed(1)}h1V${low.toFixed(1)}Z`;
    });
    plot.add("path", `amplitude ${name.toLowerCase()}`, { d: bars.join("") });
    plot.text(`channel small halo ${name.toLowerCase()}`, GUTTER + 4 + 44 * side, bottom - 6, amplitude_channel);
  });
  plot.box("frame", GUTTER, top, plot.width - 1, bottom);
  plot.text("", 8, (top + bottom) / 2 + 2, "aEEG");
}

function drawTrendMarks(plot, top, bottom) {
  const { from_s, to_s } = overview;
  const ticks = new Set(notes.filter(({ onset_s }) => onset_s >= from_s && onset_s <= to_s).map(({ onset_s }) => Math.round(plot.x(onset_s))));
  plot.add("path", "note", { d: [...ticks].map((at) => `M${at - 2} ${top - 3}h4l-2 4zm2 4V${bottom}`).join("") });
  for (const subject of subjectsOnRecord()) {
    const { verdict, onset_s, end_s } = judgementOf(subject);
    if (end_s < from_s || onset_s > to_s) continue;
    const mark = plot.box(`mark ${verdict}`, plot.x.clamped(onset_s), top + 1, plot.x.clamped(end_s), bottom, 4);
    plot.add("title", "", {}, mark).textContent = `${nameOf(subject)}, ${verdict}`;
    mark.subject = subject;
  }
  plot.text("end", GUTTER - 6, (top + bottom) / 2, "events");
}

function connectTrends() {
  const strip = byId("trends");
  const follow = (pointer) => centreOn(clamp(overview.plot.timeUnder(pointer, overview.plot.x), overview.from_s, overview.to_s));
  strip.addEventListener("pointerdown", (pointer) => {
    if (pointer.button) return;
    if (pointer.target.subject) return select(pointer.target.subject);
    strip.setPointerCapture(pointer.pointerId);
    follow(pointer);
  });
  strip.addEventListener("pointermove", (pointer) => strip.hasPointerCapture(pointer.pointerId) && follow(pointer));
}
