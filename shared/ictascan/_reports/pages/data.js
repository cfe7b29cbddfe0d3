"use strict";
// A page's scripts are joined into one, this first, and share one scope.

const RATE_HZ = 128;
const PAGE_S = 10;
const byId = (id) => document.getElementById(id);
let study, subjects, events, candidates;
const endOf = (span) => span.onset_s + span.duration_s;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const keyOf = (subject) => `${subject.kind}:${subject.onset_s}`;

function bytesOf(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

async function unpack(text) {
  const stream = new Response(bytesOf(text)).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function inflate(fields) {
  await Promise.all(fields.map(async ([owner, name]) => (owner[name] = await unpack(owner[name]))));
}

async function loadStudy(data) {
  study = data;
  subjects = study.subjects;
  [events, candidates] = ["event", "candidate"].map((kind) => subjects.filter((one) => one.kind === kind));
  [events, candidates].forEach((group) => group.forEach((subject, i) => (subject.number = i + 1)));
  setClock();
  await inflate([[study.windows, "steps"], [study.windows, "values"]]);
  let tenths = 0;
  const steps = new Float64Array(study.windows.steps.buffer);
  study.windows.starts_s = steps.map((step) => (tenths += step) / 10);
}

// Everything is inflated at once, because printing cannot wait for it.
async function loadExcerpts(excerpts) {
  const packed = [];
  for (const excerpt of excerpts) {
    for (const page of excerpt.pages) page.rows = excerpt.channels.length;
    packed.push([excerpt.scalogram, "colours"], ...excerpt.pages.map((page) => [page, "signal"]));
  }
  await inflate(packed);
  const byKey = new Map(excerpts.map((excerpt) => [keyOf(excerpt), excerpt]));
  for (const subject of subjects) subject.excerpt = byKey.get(keyOf(subject));
}

// The reverse of packing.pack_signal: an array of µV for each channel.
function tracesOf(page) {
  if (page.traces) return page.traces;
  const samples = Math.round(page.duration_s * RATE_HZ);
  const bytes = new DataView(page.signal.buffer);
  const values = new Int16Array(page.rows * samples);
  for (let i = 0, large = page.rows + values.length, level = 0; i < values.length; i++) {
    const change = bytes.getInt8(page.rows + i);
    level += change === -128 ? bytes.getInt16((large += 2) - 2, true) : change;
    values[i] = level * bytes.getInt8(Math.floor(i / samples));
  }
  page.traces = Array.from({ length: page.rows }, (_, row) =>
    values.subarray(row * samples, (row + 1) * samples));
  return page.traces;
}

function pagesWithin(subject, start_s, end_s) {
  const pages = subject.excerpt?.pages ?? [];
  return pages.filter((page) => page.onset_s < end_s && endOf(page) > start_s);
}

// The stretch that the reader can move in.
function reachOf(subject) {
  const { pages, scalogram } = subject.excerpt ?? {};
  const spans = pages ? [scalogram, ...pages] : [subject];
  return [Math.min(...spans.map((span) => span.onset_s)), Math.max(...spans.map(endOf))];
}

// An excerpt as the rows that drawEeg takes, with a gap between chains.
function excerptRows(subject, start_s, end_s) {
  const pages = pagesWithin(subject, start_s, end_s);
  const channels = pages.length ? subject.excerpt.channels : [];
  const pairs = channels.map((channel) => channel.split("-"));
  const continues = pairs.map((pair, row) => row > 0 && pairs[row - 1][1] === pair[0]);
  const chained = continues.filter(Boolean).length >= channels.length / 3;
  let group = 0;
  return channels.map((name, row) => ({
    name,
    group: (group += chained && !continues[row]),
    runs: pages.map((page) => (
      { onset_s: page.onset_s, rate_hz: RATE_HZ, values: tracesOf(page)[row], bad: page.bad_rows.includes(row) }
    )),
  }));
}
