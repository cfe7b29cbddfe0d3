"""Simulated recordings with their labels, laid out as SzCORE does."""

from ictascan._base.record import Span
from ictascan._learning.simulation.recording import Episode, simulate

ELECTRODES = ("Fp1", "F7", "T7", "P7", "Fp2", "F8", "T8", "P8")


def spans(*edges_s):
    return tuple(Span(onset_s=onset_s, duration_s=end_s - onset_s) for onset_s, end_s in edges_s)


def write_patient(
    dataset, number, minutes, seizures_at_s, *, others=(), electrodes=ELECTRODES, seed=0
):
    """Write one recording whose seizures last a minute each; return its path."""
    episodes = [Episode("generalised_seizure", onset_s, 60) for onset_s in seizures_at_s]
    path = dataset / f"sub-{number:02}" / "eeg" / f"sub-{number:02}_eeg.edf"
    path.parent.mkdir(parents=True)
    simulate(
        60 * minutes, [*episodes, *others], seed=seed + number, rate_hz=128, electrodes=electrodes
    ).write_edf(path)
    rows = [f"{onset_s}\t60\tsz" for onset_s in seizures_at_s] or [f"0\t{60 * minutes}\tbckg"]
    labels = "\n".join(["onset\tduration\teventType", *rows, ""])
    path.with_name(f"sub-{number:02}_events.tsv").write_text(labels)
    return path
