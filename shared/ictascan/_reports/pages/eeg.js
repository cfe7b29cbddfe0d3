// Ten seconds of EEG as it is read on paper: 30 mm a second, negative up, a gap between chains.

const SENSITIVITIES_UV_MM = [1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150];
const USUAL_UV_MM = 7;
const PAGE_MM = 300;
const [EEG_TOP, EEG_BOTTOM] = [18, 18];
const SCALE_BAR_ROOM = 16;

function sideOf(channel) {
  const sides = channel.split("-").map((site) => /^(?:Fp|AF|F[CT]?|T|TP|CP?|PO?|O)(\d+)$/i.exec(site)?.[1] % 2);
  const [left, right] = [sides.includes(1), sides.includes(0)];
  return left === right ? "midline" : left ? "left" : "right";
}

// Each trace's place in rows, and the rows that they take in all.
function rowPlaces(channels) {
  const pairs = channels.map((channel) => channel.split("-"));
  const continues = pairs.map((pair, row) => row > 0 && pairs[row - 1][1] === pair[0]);
  const chained = continues.filter(Boolean).length >= channels.length / 3;
  let place = channels.length > 2 ? 0.2 : -0.2;
  const places = continues.map((joined, row) => (place += row && chained && !joined ? 1.5 : 1));
  return [places, place + 0.8];
}

function eegHeight(subject, most) {
  return Math.min(most, 220 + 30 * (subject.excerpt?.channels.length ?? 1));
}

// The usual 7 µV/mm, or less gain if the end of the page from `start_s` would be a tangle.
function fittingSensitivity(subject, start_s, width, height) {
  const [page] = pagesWithin(subject, start_s + PAGE_S - 2, start_s + PAGE_S);
  if (!page) return USUAL_UV_MM;
  const quantile = (values, share) => values.sort((a, b) => a - b)[Math.floor(share * (values.length - 1))];
  const good = tracesOf(page).filter((_, row) => !page.bad_rows.includes(row));
  const height_uv = quantile(good.map((trace) => quantile(trace.map(Math.abs), 0.95)), 0.9) ?? 0;
  const row_mm = ((height - EEG_TOP - EEG_BOTTOM) / rowPlaces(subject.excerpt.channels)[1] / (width - GUTTER)) * PAGE_MM;
  const fits = (uv_mm) => uv_mm >= USUAL_UV_MM && height_uv / uv_mm <= Math.min(row_mm, 15);
  return SENSITIVITIES_UV_MM.find(fits) ?? SENSITIVITIES_UV_MM.at(-1);
}

function drawEeg(subject, { start_s, uv_mm, cursor_s = null, width, height, onTime }) {
  const plot = new Plot(width, height, `EEG from ${timeOf(start_s)}`);
  const [end_s, right, bottom] = [start_s + PAGE_S, width - 1, height - EEG_BOTTOM];
  const x = linearScale(start_s, end_s, GUTTER, right);
  const pages = pagesWithin(subject, start_s, end_s);
  const judgement = judgementOf(subject);

  plot.box("absent", GUTTER, EEG_TOP, right, bottom);
  if (pages.length) {
    const [from, to] = [x.clamped(pages[0].onset_s), x.clamped(endOf(pages.at(-1)))];
    plot.box("", from, EEG_TOP, to, bottom).setAttribute("fill", "#fff");
  }
  const [from, to] = [x.clamped(judgement.onset_s), x.clamped(judgement.end_s)];
  plot.box(`span ${subject.kind}`, from, EEG_TOP - 5, to, EEG_TOP).style.opacity = 0.6;
  for (const [second_s] of timeTicks(start_s - 1, end_s, 1)) {
    for (let fifth = 0; fifth < 5; fifth++) {
      const at = x(second_s + fifth / 5);
      if (at > GUTTER && at < right) plot.line(fifth ? "fine-grid" : "grid", at, EEG_TOP, at, bottom);
    }
  }
  plot.timeAxis(x, start_s, end_s, bottom);

  if (pages.length) {
    const px_uv = (right - GUTTER) / PAGE_MM / uv_mm;
    drawTraces(plot, subject, pages, x, px_uv);
    drawScaleBar(plot, x(start_s + 1) - GUTTER, px_uv);
  } else {
    const notice = "This EEG is not in the page. Open the recording with annotations.edf to see it.";
    plot.text("notice", (GUTTER + right) / 2, height / 2, notice);
  }
  plot.box("frame", GUTTER, EEG_TOP, right, bottom);
  for (const [at_s, name] of [[judgement.onset_s, "Onset"], [judgement.end_s, "End"]]) {
    if (at_s < start_s || at_s > end_s || (subject.kind === "candidate" && !judged.has(subject))) continue;
    plot.line("edge", x(at_s), 2, x(at_s), bottom);
    const before = x(at_s) > right - 100;
    plot.text(`alarm ${before ? "end" : ""}`, x(at_s) + (before ? -4 : 4), 6, `${name} ${timeOf(at_s)}`);
  }
  if (cursor_s !== null && cursor_s >= start_s && cursor_s <= end_s) {
    plot.line("cursor", x(cursor_s), EEG_TOP, x(cursor_s), bottom);
  }
  if (onTime) plot.onTime(x, onTime);
  return plot.root;
}

function drawTraces(plot, subject, pages, x, px_uv) {
  const { channels } = subject.excerpt;
  const [places, rows] = rowPlaces(channels);
  const bottom = plot.height - EEG_BOTTOM;
  const y = linearScale(0, rows, EEG_TOP, bottom - SCALE_BAR_ROOM);
  const frame = { x: GUTTER, y: EEG_TOP, width: plot.width - GUTTER, height: bottom - EEG_TOP };
  const paper = plot.add("svg", "", { ...frame, viewBox: Object.values(frame).join(" ") });
  channels.forEach((channel, row) => {
    const [baseline, side] = [y(places[row]), sideOf(channel)];
    let last = null;
    for (const page of pages) {
      const points = last ? [last] : [];
      tracesOf(page)[row].forEach((value_uv, sample) => {
        const at = x(page.onset_s + sample / RATE_HZ);
        // Screen coordinates grow downwards, so adding puts negative up.
        if (at > GUTTER - 2 && at < plot.width + 2) points.push([at, baseline + value_uv * px_uv]);
      });
      if (!points.length) continue;
      last = points.at(-1);
      const bad = page.bad_rows.includes(row) ? "bad" : "";
      plot.add("path", `trace ${side} ${bad}`, { d: pathThrough(points), "data-channel": channel }, paper);
    }
    const involved = subject.channels.includes(channel) ? "involved" : "";
    const label = plot.text(`channel end ${side} ${involved}`, GUTTER - 6, baseline, channel);
    if (channel.length > 10) {
      label.setAttribute("textLength", GUTTER - 8);
      label.setAttribute("lengthAdjust", "spacingAndGlyphs");
    }
    if (pages.some((page) => page.bad_rows.includes(row))) {
      plot.text("halo", GUTTER + 4, baseline - 6, "bad signal, left out");
    }
  });
}

function drawScaleBar(plot, second_px, px_uv) {
  const height_uv = [5, 10, 20, 50, 100, 200, 500, 1000, 2000].find((uv) => uv * px_uv >= 14) ?? 5000;
  const [right, foot] = [plot.width - 10, plot.height - EEG_BOTTOM - 4];
  const top = foot - height_uv * px_uv;
  plot.add("path", "scale", { d: pathThrough([[right - second_px, foot], [right, foot], [right, top]]) });
  plot.text("strong halo end scale-label", right - 5, foot - 8, `${height_uv} µV`);
  plot.text("strong halo end", right - second_px - 4, foot - 3, "1 s");
  plot.text("end", GUTTER - 6, 6, "negative up");
}
