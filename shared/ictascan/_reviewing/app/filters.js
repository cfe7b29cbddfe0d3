// The filters of an EEG machine. They are causal, so nothing rings before a spike.
// A section is [b0, b1, b2, a1, a2].

const NOTCH_QUALITY = 10;

// One pole, as the time constant of an analogue amplifier.
function lowFilter(hz, rate_hz) {
  const k = Math.tan((Math.PI * hz) / rate_hz);
  return [1 / (1 + k), -1 / (1 + k), 0, (k - 1) / (1 + k), 0];
}

// Butterworth, of two poles.
function highFilter(hz, rate_hz) {
  const k = Math.tan((Math.PI * hz) / rate_hz);
  const scale = 1 / (1 + Math.SQRT2 * k + k * k);
  return [k * k, 2 * k * k, k * k, 2 * (k * k - 1), 1 - Math.SQRT2 * k + k * k].map((value) => value * scale);
}

function notchFilter(hz, rate_hz) {
  const angle = (2 * Math.PI * hz) / rate_hz;
  const [gain, cosine] = [1 / (1 + Math.tan(angle / NOTCH_QUALITY / 2)), Math.cos(angle)];
  return [gain, -2 * gain * cosine, gain, -2 * gain * cosine, 2 * gain - 1];
}

// Signal before the page, in which the filters settle.
const settlingOf = (low_hz) => (low_hz ? Math.max(1 / low_hz, 2) : 2);

// A frequency of 0 is off, and so is one that the rate cannot hold.
function filterRun({ values, rate_hz }, { low_hz, high_hz, notch_hz }) {
  for (const [design, hz] of [[lowFilter, low_hz], [highFilter, high_hz], [notchFilter, notch_hz]]) {
    if (hz && hz < 0.49 * rate_hz) applySection(design(hz, rate_hz), values);
  }
  if (low_hz) return;
  // Without a low filter, an electrode's offset would put the trace off the page.
  const known = values.filter(Number.isFinite);
  const mean = known.reduce((sum, value) => sum + value, 0) / known.length;
  values.forEach((value, i) => (values[i] = value - mean));
}

// After a gap it starts afresh, as if the first value had always been there.
function applySection([b0, b1, b2, a1, a2], values) {
  let x1 = NaN, x2 = 0, y1 = 0, y2 = 0;
  for (let i = 0; i < values.length; i++) {
    const x = values[i];
    if (Number.isNaN(x1)) {
      x1 = x2 = x;
      y1 = y2 = (x * (b0 + b1 + b2)) / (1 + a1 + a2);
    }
    const y = b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2;
    x2 = x1, x1 = x, y2 = y1, y1 = y;
    values[i] = y;
  }
}
