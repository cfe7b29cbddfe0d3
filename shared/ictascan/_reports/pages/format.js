// Times, lengths and names as the reader sees them.

const DAY_MS = 86_400_000;
let hasClock, timeFormat, dayFormat, spansDays;
const twoDigits = (value) => String(Math.floor(value)).padStart(2, "0");

function setClock() {
  const format = (options) =>
    new Intl.DateTimeFormat("en-GB", { timeZone: study.time_zone, hourCycle: "h23", ...options });
  hasClock = study.start_ms !== null;
  timeFormat = format({ hour: "2-digit", minute: "2-digit", second: "2-digit" });
  dayFormat = format({ day: "numeric", month: "short" });
  spansDays = dayOf(0) !== dayOf(study.duration_s);
}

// Clock time, or the time elapsed if the start is unknown.
function timeOf(seconds) {
  if (hasClock) return timeFormat.format(study.start_ms + Math.round(seconds * 1000));
  return [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(twoDigits).join(":");
}

function dayOf(seconds) {
  if (!hasClock) return "";
  const at_ms = study.start_ms + seconds * 1000;
  if (study.dated) return dayFormat.format(at_ms);
  return `day ${Math.floor(at_ms / DAY_MS) - Math.floor(study.start_ms / DAY_MS) + 1}`;
}

const momentOf = (seconds) => (spansDays ? `${dayOf(seconds)} ` : "") + timeOf(seconds);

function lengthOf(seconds) {
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min` + (whole % 60 ? ` ${whole % 60} s` : "");
  const minutes = Math.floor(whole / 60) % 60;
  return `${Math.floor(whole / 3600)} h` + (minutes ? ` ${minutes} min` : "");
}

const KIND_NAMES = { event: "Event", candidate: "Candidate", marked: "Marked seizure", similar: "Similar stretch" };
const nameOf = (subject) => `${KIND_NAMES[subject.kind]} ${subject.number}`;
const scoreOf = (subject) => subject.probability?.toFixed(2) ?? "–";
const remarkOf = (subject) => (subject.source === "pattern" ? " · by pattern" : subject.like_rejected ? " · like rejected" : "");
const shortNumber = (value) => Number(value.toPrecision(2)).toLocaleString("en", { maximumFractionDigits: 8 });
const bandUnit = () => (study.band_measure === "amplitude" ? "µV·√s" : "µV²·s");

function faultOfTimes(onset_s, end_s) {
  if (!Number.isFinite(onset_s) || !Number.isFinite(end_s)) return "Give the time in seconds.";
  if (onset_s < 0 || end_s > study.duration_s + 0.01) return "That lies outside the recording.";
  return end_s - onset_s < 0.1 ? "The end must come after the onset." : null;
}

// Round clock times between two moments, at least `least_s` apart.
function timeTicks(start_s, end_s, least_s) {
  const steps_s = [1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  const step_s = steps_s.find((step) => step >= least_s) ?? 86400 * Math.ceil(least_s / 86400);
  const [hours, minutes, seconds] = timeOf(start_s).split(":").map(Number);
  const fraction_s = ((((study.start_ms ?? 0) / 1000 + start_s) % 1) + 1) % 1;
  const past_s = (hours * 3600 + minutes * 60 + seconds + fraction_s) % step_s;
  const ticks = [];
  for (let at_s = start_s + ((step_s - past_s) % step_s); at_s <= end_s; at_s += step_s) {
    const time = timeOf(at_s + 0.001);
    const label = step_s < 60 ? time : time.slice(0, -3);
    ticks.push([at_s, spansDays && time === "00:00:00" ? dayOf(at_s + 0.001) : label]);
  }
  return ticks;
}
