"""Reading recordings: formats, labels, units, montage and timeline."""
