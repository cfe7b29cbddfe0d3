.PHONY: model model-baseline

EEG ?= ../shared/eeg
# siena-continuous and sleep are for evaluation alone, and must never be named here.
MODEL_DATA := $(addprefix $(EEG)/,chbmit siena children eegmmidb eegmat)
# One thread, so that a seed gives the same weights again on the same kind of processor.
MODEL_TRAIN := OMP_NUM_THREADS=1 $(BIN)/ictascan train $(MODEL_DATA) --cache out/model/cache --folds 5

# docs/model-card.md says why the threshold is fixed.
model: $(VENV)/.dev $(VENV)/.train ## Retrain the shipped network and cross-validate it
	$(MODEL_TRAIN) --threshold 0.7 --out out/model/default.onnx \
		--credit "CHB-MIT Scalp EEG Database: Shoeb, Guttag; Children's Hospital Boston; PhysioNet" \
		--credit "Siena Scalp EEG Database: Detti; University of Siena; PhysioNet" \
		--credit "EEG data for ADHD / Control children: Nasrabadi and others; IEEE DataPort" \
		--credit "EEG Motor Movement/Imagery Dataset: Schalk and others; PhysioNet" \
		--credit "EEG During Mental Arithmetic Tasks: Zyma and others; PhysioNet"
	cp out/model/default.onnx out/model/default.json shared/ictascan/_analysis/models/

model-baseline: $(VENV)/.dev $(VENV)/.train ## Cross-validate ResNet-18 on the same folds
	$(MODEL_TRAIN) --kind resnet18 --out out/model/resnet18.onnx \
		--false-events-per-hour 0.8 --false-events-in seizure-free
