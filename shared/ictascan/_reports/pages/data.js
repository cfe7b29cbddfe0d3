"use strict";
// The scripts of the review page are joined in the order that page.py gives, and share one scope.

const RATE_HZ = 128;
const PAGE_S = 10;
const byId = (id) => document.getElementById(id);
const study = JSON.parse(byId("study-data").textContent);
const subjects = study.subjects;
const events = subjects.filter((subject) => subject.kind === "event");
const candidates = subjects.filter((subject) => subject.kind === "candidate");
const endOf = (span) => span.onset_s + span.duration_s;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const keyOf = (subject) => `${subject.kind}:${subject.onset_s}`;

async function unpack(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// Everything is inflated at the start, because printing cannot wait for it.
async function loadData() {
  [events, candidates].forEach((group) => group.forEach((subject, i) => (subject.number = i + 1)));
  const excerpts = JSON.parse(byId("excerpt-data").textContent);
  const byKey = new Map(excerpts.map((excerpt) => [keyOf(excerpt), excerpt]));
  for (const subject of subjects) subject.excerpt = byKey.get(keyOf(subject));
  const packed = [[study.timeline, "colours"], [study.windows, "steps"], [study.windows, "values"]];
  for (const excerpt of excerpts) {
    for (const page of excerpt.pages) page.rows = excerpt.channels.length;
    packed.push([excerpt.scalogram, "colours"], ...excerpt.pages.map((page) => [page, "signal"]));
  }
  await Promise.all(packed.map(async ([owner, name]) => (owner[name] = await unpack(owner[name]))));
  let tenths = 0;
  const steps = new Float64Array(study.windows.steps.buffer);
  study.windows.starts_s = steps.map((step) => (tenths += step) / 10);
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
