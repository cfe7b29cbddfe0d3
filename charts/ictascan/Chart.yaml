apiVersion: v2
name: ictascan
description: Finds epileptic seizures in long scalp EEG recordings, for a qualified reader to review.
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"
keywords: [eeg, epilepsy, kafka, dask]
