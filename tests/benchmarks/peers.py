"""One way to the 2–5 Hz power of each minute, timed without its imports and its input.

Peers go channel by channel, as their output for all channels at once would take gigabytes.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

from ictascan._analysis.signal import wavelet
from ictascan._analysis.signal.filtering import filter_clip
from ictascan._base.arrays import MINUTE_S, RATE_HZ, WINDOW_S

from . import long_recordings

_CHUNK_S = 300


def ictascan():
    def band_power(signal_uv):
        padded = np.pad(signal_uv, ((0, 0), (WINDOW_S * RATE_HZ,) * 2))
        by_second = [
            wavelet.band_by_second(
                padded[:, at : at + (_CHUNK_S + 2 * WINDOW_S) * RATE_HZ], "power"
            )
            for at in range(0, signal_uv.shape[1], _CHUNK_S * RATE_HZ)
        ]
        inner = np.hstack([part[:, WINDOW_S:-WINDOW_S] for part in by_second])
        return inner.reshape(len(inner), -1, MINUTE_S).mean(axis=(0, 2))

    return band_power


def mne():
    from mne.time_frequency import tfr_array_morlet

    return _by_channel(
        lambda row: tfr_array_morlet(
            row[None, None], RATE_HZ, wavelet.BAND_HZ, 2 * np.pi, output="power"
        )[0, 0]
    )


def pywavelets():
    import pywt

    scales = RATE_HZ / wavelet.BAND_HZ
    return _by_channel(lambda row: _power(pywt.cwt(row, scales, "cmor2.0-1.0", method="fft")[0]))


def fcwt():
    import fcwt as library

    morlet, count = library.Morlet(1.0), len(wavelet.BAND_HZ)
    # It leaves out the upper end of the range.
    scales = library.Scales(morlet, library.FCWT_LINFREQS, RATE_HZ, 2.0, 5.1, count)
    transform = library.FCWT(morlet, 1, False, True)
    transform.morlet = morlet  # Its C++ side holds a bare pointer, so this must not be freed.

    def power(row):
        coefficients = np.empty((count, len(row)), np.complex64)
        transform.cwt(row, scales, coefficients)
        return _power(coefficients)

    # Its rows run from 5 Hz down, at one gain; the others' wavelets have one energy.
    return _by_channel(power, weights=1 / wavelet.BAND_HZ[::-1])


def _power(coefficients):
    return np.abs(coefficients) ** 2


def _by_channel(power, weights=None):
    def band_power(signal_uv):
        per_minute = (len(wavelet.BAND_HZ), -1, MINUTE_S * RATE_HZ)
        by_frequency = np.mean([power(row).reshape(per_minute).mean(2) for row in signal_uv], 0)
        return np.average(by_frequency, axis=0, weights=weights)

    return band_power


def _decoded(path, chunk_s):
    channels, rate_hz = len(long_recordings.ELECTRODES), long_recordings.RATE_HZ
    with path.open("rb") as file:
        file.seek(long_recordings.HEADER_BYTES)
        while len(steps := np.fromfile(file, "<i2", chunk_s * channels * rate_hz)):
            records = steps.reshape(-1, channels, rate_hz).transpose(1, 0, 2)
            yield np.multiply(records, np.float32(0.1), order="C").reshape(channels, -1)


def main(name, path, channels):
    work = {way.__name__: way for way in (ictascan, mne, pywavelets, fcwt)}[name]()
    [hour_uv] = _decoded(path, 3600)
    rows = [filter_clip(row[None], long_recordings.RATE_HZ) for row in hour_uv[:channels]]
    subject = np.vstack(rows)
    del hour_uv, rows
    cpu_s, wall_s = time.process_time(), time.perf_counter()
    result = work(subject)
    timing = {"cpu_s": time.process_time() - cpu_s, "wall_s": time.perf_counter() - wall_s}
    print(json.dumps({**timing, "minutes": result.tolist()}))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
