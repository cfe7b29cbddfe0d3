"""Find epileptic seizures in scalp EEG."""
