"""The same µV signal in each vendor's format. Each writer returns the main file."""

import struct
from datetime import UTC, datetime, timedelta

import numpy as np

from tests.support.edf_files import ELECTRODES, RATE_HZ, signals_of, write_edf

START = datetime(2024, 3, 1, 22, 0, 0)


def raw_of(values_uv, labels=ELECTRODES, types="eeg", first_samp=0):
    import mne

    info = mne.create_info(list(labels), RATE_HZ, types)
    raw = mne.io.RawArray(values_uv * 1e-6, info, first_samp, verbose="error")
    return raw.set_meas_date(START.replace(tzinfo=UTC))


def edf(stem, values_uv):
    return write_edf(stem.with_suffix(".edf"), signals_of(values_uv))


def bdf(stem, values_uv):
    return write_edf(stem.with_suffix(".bdf"), signals_of(values_uv), bdf=True)


def fif(stem, values_uv):
    raw_of(values_uv).save(stem.with_suffix(".fif"), verbose="error")
    return stem.with_suffix(".fif")


def brainvision(stem, values_uv):
    import pybv

    pybv.write_brainvision(
        data=values_uv * 1e-6,
        sfreq=RATE_HZ,
        ch_names=ELECTRODES,
        fname_base=stem.name,
        folder_out=stem.parent,
        meas_date=START,
    )
    return stem.with_suffix(".vhdr")


def eeglab_one_file(stem, values_uv, annotations=None):
    from eeglabio.raw import export_set

    path = stem.with_suffix(".set")
    export_set(str(path), values_uv * 1e-6, RATE_HZ, ELECTRODES, annotations=annotations)
    return path


def eeglab(stem, values_uv, **fields):
    from scipy.io import savemat

    values_uv.T.astype("<f4").tofile(stem.with_suffix(".fdt"))
    content = {
        "data": f"{stem.name}.fdt",
        "nbchan": len(values_uv),
        "pnts": values_uv.shape[1],
        "trials": 1,
        "srate": float(RATE_HZ),
        "chanlocs": np.array([(label,) for label in ELECTRODES], [("labels", object)]),
    }
    savemat(stem.with_suffix(".set"), {"EEG": content | fields}, appendmat=False)
    return stem.with_suffix(".set")


def eeglab_hdf5(stem, values_uv, **options):
    from eeglabio.raw import export_set

    path = stem.with_suffix(".set")
    export_set(str(path), values_uv * 1e-6, RATE_HZ, ELECTRODES, fmt="v7.3", **options)
    return path


def eeglab_hdf5_two_files(stem, values_uv):
    import h5py

    values_uv.T.astype("<f4").tofile(stem.with_suffix(".fdt"))
    with h5py.File(eeglab_hdf5(stem, values_uv[:, :2]), "r+") as file:
        eeg = file.get("EEG", file)
        eeg["pnts"][...] = values_uv.shape[1]
        del eeg["data"]
        eeg["data"] = np.array([[ord(letter)] for letter in f"{stem.name}.fdt"], "<u2")
        eeg["data"].attrs["MATLAB_class"] = np.bytes_("char")
    return stem.with_suffix(".set")


def brainvision_ahdr(stem, values_uv):
    header = brainvision(stem, values_uv)
    frames = np.fromfile(stem.with_suffix(".eeg"), "<f4").reshape(-1, len(values_uv))
    np.pad(frames, ((0, 0), (0, 1)), constant_values=7).tofile(stem.with_suffix(".eeg"))
    header.write_bytes(header.read_bytes().replace(b".vmrk", b".amrk"))
    stem.with_suffix(".vmrk").rename(stem.with_suffix(".amrk"))
    return header.rename(stem.with_suffix(".ahdr"))


def persyst(stem, values_uv, sample_times="0=79200.000"):
    _counts(values_uv, 0.1).astype("<i2").tofile(stem.with_suffix(".dat"))
    # Listed backwards, as it is the number that places a channel.
    channels = [f"{label}-Ref={number}" for number, label in enumerate(ELECTRODES, 1)][::-1]
    lines = [
        f"[FileInfo]\nFile={stem.name}.dat\nFileType=Interleaved\nSamplingRate={RATE_HZ}",
        f"HeaderLength=0\nCalibration=0.1\nWaveformCount={len(values_uv)}\nDataType=0",
        "[Patient]\nFirst=Jane\nLast=Example\nTestDate=2024.03.01\nTestTime=22:00:00",
        "[ChannelMap]",
        *channels,
        f"[SampleTimes]\n{sample_times}\n",
    ]
    stem.with_suffix(".lay").write_text("\n".join(lines))
    return stem.with_suffix(".lay")


def nicolet(stem, values_uv):
    _counts(values_uv, 0.1).astype("<i2").tofile(stem.with_suffix(".data"))
    stem.with_suffix(".head").write_text(
        f"start_ts=2024-03-01 22:00:00.000\nnum_samples={values_uv.shape[1]}\n"
        f"sample_freq={RATE_HZ}\nconversion_factor=0.1\nnum_channels={len(values_uv)}\n"
        f"elec_names=[{','.join(ELECTRODES)}]\nsample_bytes=2\n"
    )
    return stem.with_suffix(".data")


def micromed(stem, values_uv, segments=(), references=None, labels=ELECTRODES):
    """`segments` are (true sample, stored sample)."""
    count = len(values_uv)
    inputs = [
        struct.pack(
            "<2x6s6s5ih8xH", label.encode(), reference.encode(), 0, 65535, 32768, -3200, 3200, 0, 1
        ).ljust(128, b"\0")
        for label, reference in zip(labels, references or ["G2"] * count, strict=True)
    ]
    contents = {
        "ORDER": np.arange(count, dtype="<u2").tobytes(),
        "LABCOD": b"".join(inputs),
        "TRONCA": np.array(segments, "<u4").tobytes() + bytes(8),
    }
    zone_names = "ORDER,LABCOD,NOTE,FLAGS,TRONCA,IMPED_B,IMPED_E,MONTAGE,COMPRESS,AVERAGE,HISTORY"
    table, zones = b"", b""
    for name in [*zone_names.split(","), "DVIDEO", "EVENT A", "EVENT B", "TRIGGER"]:
        content = contents.get(name, bytes(48))
        table += struct.pack("<8sII", name.ljust(8).encode(), 416 + len(zones), len(content))
        zones += content
    head = struct.pack(
        "<128x6b4xI4H25xb", 1, 3, 124, 22, 0, 0, 416 + len(zones), count, 2 * count, RATE_HZ, 2, 4
    )
    samples = (_counts(values_uv, 6400 / 65536) + 32768).astype("<u2").tobytes()
    stem.with_suffix(".trc").write_bytes(head + table + zones + samples)
    return stem.with_suffix(".trc")


def nihon_kohden(stem, values_uv, blocks=((0, 0),)):
    """`blocks` are (true second, stored second)."""
    version, control_at = b"EEG-1100C V01.00", 0x400
    content = bytearray(0x17FE)
    content[:16] = content[0x81:0x91] = version
    struct.pack_into("<BI", content, 0x91, 1, control_at)
    content[control_at + 17] = len(blocks)
    stretches = np.split(values_uv, [stored_s * RATE_HZ for _, stored_s in blocks[1:]], axis=1)
    for number, ((onset_s, _), stretch) in enumerate(zip(blocks, stretches, strict=True)):
        struct.pack_into("<I", content, control_at + 18 + 20 * number, len(content))
        clock = bytes.fromhex(f"{START + timedelta(seconds=onset_s):%y%m%d%H%M%S}")
        tenths = stretch.shape[1] * 10 // RATE_HZ
        content += struct.pack("<B19x6sHI6xB", 1, clock, RATE_HZ, tenths, len(stretch))
        content += b"".join(struct.pack("<B9x", code) for code in range(len(stretch)))
        with_marks = np.vstack([stretch, np.zeros(stretch.shape[1])])
        content += (_counts(with_marks, 6400 / 65536) + 32768).astype("<u2").tobytes()
    stem.with_suffix(".EEG").write_bytes(content)
    entries = "".join(f"{code:04}={label}\r\n" for code, label in enumerate(ELECTRODES))
    stem.with_suffix(".21E").write_text(f"[ELECTRODE]\r\n{entries}\r\n")
    return stem.with_suffix(".EEG")


def _counts(values_uv, step_uv):
    return np.round(values_uv.T / step_uv)


WRITERS = [
    edf, bdf, fif, brainvision, eeglab, eeglab_one_file, persyst, nicolet, micromed, nihon_kohden,
    eeglab_hdf5, eeglab_hdf5_two_files, brainvision_ahdr,
]  # fmt: skip
