"""The model card's figures, as Markdown tables, from the models that `make model` kept."""

import argparse

from .clips import clips
from .folds import load_folds
from .nights import nights
from .patterns import patterns
from .spliced import joints, seizures

PARTS = {part.__name__: part for part in (clips, seizures, joints, nights, patterns)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    chosen, folds = parser.parse_args().only, load_folds()
    for name in chosen:
        PARTS[name](folds)


if __name__ == "__main__":
    main()
