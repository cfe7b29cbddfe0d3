// A study's line in the worklist.

/** @import { Child } from "../../../_reports/pages/common/dom.js" */
import { element, link, tag } from "../../../_reports/pages/common/dom.js";
import { counted, lengthOf } from "../../../_reports/pages/common/words.js";
import { whenOf } from "../common/session.js";

/** @typedef {{ state: string, cause: string | null }} Arrival */

/**
 * _serving/index/rows.py has the whole. The figures are null until a study is analysed.
 * @typedef {object} StudyRow
 * @property {string} study_id
 * @property {string | null} reference
 * @property {string | null} pseudonym
 * @property {string} state
 * @property {string | null} reason
 * @property {boolean} urgent
 * @property {string} submitted
 * @property {string | null} start
 * @property {number} duration_s
 * @property {number} events
 * @property {number | null} possible_events
 * @property {boolean | null} doubtful_status
 * @property {boolean | null} possible_status
 * @property {number | null} most_in_an_hour_s
 * @property {boolean} prolonged
 * @property {number | null} highest_probability
 * @property {number} longest_event_s
 * @property {number} minutes_to_review
 * @property {number} not_analysed_s
 * @property {number} many_channels_bad_s
 * @property {number} warnings
 * @property {boolean} simulated
 * @property {{ state: string, readers: string[], seizures: number, version: number, signed_by: string, signed_at: string, delivery?: Record<string, Arrival> } | null} review
 */

/** @type {Record<string, string>} */
const STAGES = {
  ingest: "waiting",
  preprocess: "cleaning",
  features: "features",
  screen: "screening",
  verify: "verifying",
  report: "reporting",
};

/** @type {(className: string, ...parts: (Child | false | null)[]) => HTMLTableCellElement} */
const cell = (className, ...parts) => element("td", className, ...parts.map((part) => part || ""));
/** @param {string | null} text */
const note = (text) => text && element("small", "line", text);

/** @param {StudyRow} row */
export function lineOf(row) {
  const cells = row.state === "analysed" ? analysedCells(row) : otherCells(row);
  return element("tr", row.review?.state ?? "", studyCell(row), ...cells);
}

/** @param {StudyRow} row */
function studyCell(row) {
  const name = element("bdi", "", row.reference ?? `Study ${row.study_id.slice(0, 8)}`);
  const about = [row.pseudonym, row.submitted && `sent ${whenOf(row.submitted)}`].filter(Boolean).join(" · ");
  const title = row.state === "analysed" ? link(name, `/studies/${row.study_id}`) : name;
  return cell(
    "name",
    title,
    row.urgent && tag("urgent", "solid"),
    row.simulated && tag("simulated"),
    note(about),
  );
}

/** @param {StudyRow} row */
function reviewCell({ review }) {
  if (!review) return cell("", tag("unread", "unread"));
  const { state, seizures, signed_by } = review;
  /** @type {Record<string, string>} */
  const who = {
    begun: `by ${review.readers.join(", ")}`,
    signed: `${seizures ? counted(seizures, "seizure") : "no seizure"} · ${signed_by}, ${whenOf(review.signed_at)}`,
    amending: `changed since ${signed_by} signed`,
  };
  return cell(
    "",
    tag(state === "signed" && review.version > 1 ? "signed, amended" : state, state),
    note(who[state]),
    ...Object.entries(review.delivery ?? {}).map(([name, arrival]) => arrivalLine(name, arrival)),
  );
}

/** @type {(receiver: string, arrival: Arrival) => HTMLElement} */
function arrivalLine(receiver, { state, cause }) {
  const place = receiver === "fhir" ? "the patient's record" : "the webhook";
  if (state === "arrived") return element("small", "line", `✓ sent to ${place}`);
  const words = state === "refused" ? `could not be sent to ${place}` : `not yet sent to ${place}`;
  return element("small", "line", tag(words, state === "refused" ? "alarm" : "caution"), ` ${cause ?? ""}`);
}

/** @param {StudyRow} row */
function foundCell(row) {
  const possible = !!row.possible_events && tag(counted(row.possible_events, "possible event"), "caution");
  const doubtful = row.doubtful_status && tag("doubtful status", "solid");
  if (!row.events) return cell("", doubtful, tag("no event detected"), possible);
  const inAnHour =
    row.events > 1 && row.most_in_an_hour_s ? ` · ${lengthOf(row.most_in_an_hour_s)} in an hour` : "";
  return cell(
    "",
    row.possible_status && tag("possible status", "solid"),
    doubtful,
    tag(counted(row.events, "event"), "alarm"),
    row.prolonged && !row.possible_status && tag("prolonged", "solid"),
    possible,
    note(`longest ${lengthOf(row.longest_event_s)}${inAnHour}`),
  );
}

/** @param {StudyRow} row */
function analysedCells(row) {
  const warnings = row.warnings - Number(row.simulated);
  const caveats = [
    row.not_analysed_s > 0 && tag(lengthOf(Math.max(row.not_analysed_s, 1)), "caution"),
    row.many_channels_bad_s > 0 &&
      tag(`many channels bad for ${lengthOf(row.many_channels_bad_s)}`, "caution"),
    warnings > 0 && tag(counted(warnings, "warning"), "caution"),
  ];
  return [
    cell("", lengthOf(row.duration_s), note(row.start && `from ${row.start.slice(0, 16).replace("T", " ")}`)),
    foundCell(row),
    cell("number", row.highest_probability?.toFixed(2) ?? "–"),
    cell("number", row.events ? lengthOf(row.minutes_to_review * 60) : "–"),
    cell("", ...(caveats.some(Boolean) ? caveats : ["–"])),
    reviewCell(row),
  ];
}

/** @param {StudyRow} row */
function otherCells(row) {
  const stage = Object.keys(STAGES).indexOf(row.state);
  const progress = Object.assign(element("progress"), {
    max: Object.keys(STAGES).length,
    value: Math.max(stage, 0),
  });
  const parts =
    stage < 0
      ? [tag(row.state.replace("_", " "), "caution"), row.reason]
      : [progress, `Under way: ${STAGES[row.state]}`];
  return [Object.assign(cell("", ...parts), { colSpan: 5 }), row.review ? reviewCell(row) : cell("")];
}
