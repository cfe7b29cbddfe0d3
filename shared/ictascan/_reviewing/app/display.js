// How the reader has set the display. The browser remembers it from study to study.

const hertz = (hz) => (hz ? `${hz} Hz` : "off");
const CHOICES = {
  low_hz: [[0, 0.1, 0.3, 0.5, 1, 1.6, 3, 5], hertz],
  high_hz: [[0, 100, 70, 50, 35, 30, 15], hertz],
  notch_hz: [[0, 50, 60], hertz],
  uv_mm: [SENSITIVITIES_UV_MM, (uv_mm) => `${uv_mm} µV/mm`],
  page_s: [[5, 10, 15, 20, 30, 60], (seconds) => `${seconds} s`],
  pages_a_s: [[0.5, 1, 2, 4, 8], (pages) => `${pages} page${pages === 1 ? "" : "s"}/s`],
  trend_s: [[0, 28800, 7200, 1800, 600], (seconds) => (seconds ? lengthOf(seconds) : "whole")],
};
const REMEMBERED = ["montage", "low_hz", "high_hz", "page_s", "pages_a_s"];
const DISPLAY_KEY = "ictascan:display:1";
const display = { montage: "longitudinal", low_hz: 1, high_hz: 70, notch_hz: 0, uv_mm: USUAL_UV_MM, page_s: 10, pages_a_s: 2, trend_s: 0 };
// The sensitivity is fitted to each event until the reader sets one.
let sensitivityIsSet = false;

function connectDisplay() {
  display.notch_hz = study.mains_hz ?? 0;
  CHOICES.trend_s[0] = CHOICES.trend_s[0].filter((seconds) => seconds < study.duration_s);
  try {
    const stored = JSON.parse(localStorage.getItem(DISPLAY_KEY)) ?? {};
    for (const name of REMEMBERED) {
      if (CHOICES[name]?.[0].includes(stored[name]) ?? stored[name]) display[name] = stored[name];
    }
  } catch {
    // The usual settings will do.
  }
  for (const name of Object.keys(display)) {
    const [values, label] = CHOICES[name] ?? [[], null];
    byId(name).append(...values.map((value) => new Option(label(value), value)));
    byId(name).addEventListener("change", ({ target }) => {
      setDisplay(name, name === "montage" ? target.value : Number(target.value));
      target.blur();
    });
  }
}

const chosenMontage = () => recording.montages.find(({ id }) => id === display.montage) ?? recording.montages[0];

function showMontages() {
  const montages = recording?.montages ?? [{ id: "excerpts", name: "Cleaned excerpts" }];
  byId("montage").replaceChildren(...montages.map(({ id, name }) => new Option(name, id)));
  for (const name of ["montage", "low_hz", "high_hz", "notch_hz"]) byId(name).disabled = !recording;
  showDisplay();
}

function showDisplay() {
  // Excerpts were filtered when they were cut, so the controls must not claim otherwise.
  const fixed = recording ? { montage: chosenMontage().id } : { montage: "excerpts", low_hz: "", high_hz: "", notch_hz: "" };
  for (const [name, value] of Object.entries({ ...display, ...fixed })) byId(name).value = value;
}

function setDisplay(name, value) {
  display[name] = value;
  sensitivityIsSet ||= name === "uv_mm";
  try {
    localStorage.setItem(DISPLAY_KEY, JSON.stringify(display, REMEMBERED));
  } catch {
    // It then lasts as long as the page.
  }
  showDisplay();
  if (name === "trend_s") showTrends();
  moveTo(view.start_s);
}

function stepDisplay(name, by, wraps = false) {
  const [values] = CHOICES[name];
  const place = values.indexOf(display[name]) + by;
  setDisplay(name, values[wraps ? (place + values.length) % values.length : clamp(place, 0, values.length - 1)]);
}

function fitSensitivity() {
  [sensitivityIsSet, view.fits] = [false, true];
  showPage();
}

function chooseMontage(id) {
  if (recording?.montages.some((montage) => montage.id === id)) setDisplay("montage", id);
  else showHint("The recorded channels do not allow that montage.");
}
