"""One patient's pattern: what their seizures look like in the band levels of each channel."""
