.PHONY: model model-baseline model-figures

EEG ?= ../shared/eeg
JOBS ?= 2
# siena-continuous and sleep are for evaluation alone, and must never be named here.
MODEL_DATA := $(addprefix $(EEG)/,chbmit siena icu children eegmmidb eegmat bissau dementia ambulatory)
# One thread, so that a seed gives the same weights again on the same kind of processor.
MODEL_TRAIN := OMP_NUM_THREADS=1 $(BIN)/ictascan train $(MODEL_DATA) --cache out/model/cache --folds 5 --jobs $(JOBS)

# The threshold was read off the folds, as docs/model-card.md tells: check it with `make model-figures`.
# Patients' background is mostly from just after seizures, so it does not count for the lower one.
model: $(VENV)/.dev $(VENV)/.train ## Retrain the shipped network and cross-validate it
	$(MODEL_TRAIN) --out out/model/default.onnx \
		--threshold 0.77 --false-events-in seizure-free \
		--credit "CHB-MIT Scalp EEG Database: Shoeb, Guttag; Children's Hospital Boston; PhysioNet" \
		--credit "Siena Scalp EEG Database: Detti; University of Siena; PhysioNet" \
		--credit "Example clips of the SPaRCNet and IIIC inter-rater studies: Jing, Westover and others; Massachusetts General Hospital" \
		--credit "Example clips of the VE-CAM-S study: copyright 2021 MGH Clinical Data Animation Center; MIT licence" \
		--credit "EEG data for ADHD / Control children: Nasrabadi and others; IEEE DataPort" \
		--credit "EEG Motor Movement/Imagery Dataset: Schalk and others; PhysioNet" \
		--credit "EEG During Mental Arithmetic Tasks: Zyma and others; PhysioNet" \
		--credit "EEG of people with epilepsy and controls in Guinea-Bissau: van Hees and others; Zenodo 1252141" \
		--credit "EEG of Alzheimer's disease, frontotemporal dementia and healthy subjects: Miltiadous and others; OpenNeuro ds004504" \
		--credit "Sleep-EDF Database Expanded: Kemp and others; PhysioNet"
	cp out/model/default.onnx out/model/default.json shared/ictascan/_analysis/models/

model-baseline: $(VENV)/.dev $(VENV)/.train ## Cross-validate ResNet-18 on the same folds
	$(MODEL_TRAIN) --cache out/model/baseline-cache --kind resnet18 --out out/model/resnet18.onnx \
		--false-events-per-hour 0.8 --false-events-in seizure-free

model-figures: $(VENV)/.dev $(VENV)/.train ## The scorecard and the other figures of the folds of `make model`
	EEG=$(EEG) OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.benchmarks.accuracy $(if $(ONLY),--only $(ONLY))
