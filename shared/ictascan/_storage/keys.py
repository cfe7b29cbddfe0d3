"""Where each object lives. Keys hold ids that derive from content, never a name."""

from dataclasses import dataclass


def input_folder(content_id: str) -> str:
    """Holds a study's files as `<recording number>/<neutral name>`."""
    return f"inputs/{content_id}"


def model(sha256: str) -> str:
    return f"models/{sha256}.onnx"


def result_folder(study_id: str) -> str:
    return f"results/{study_id}"


def result(study_id: str, file_name: str) -> str:
    return f"{result_folder(study_id)}/{file_name}"


@dataclass(frozen=True)
class AnalysisKeys:
    """The stages' outputs. Studies of equal content, settings and model share them."""

    analysis_id: str

    @property
    def folder(self) -> str:
        return f"analyses/{self.analysis_id}"

    @property
    def layout(self) -> str:
        return f"{self.folder}/layout.json"

    @property
    def signal_index(self) -> str:
        return f"{self.folder}/signal.json"

    @property
    def signal_folder(self) -> str:
        return f"{self.folder}/signal"

    @property
    def features(self) -> str:
        return f"{self.folder}/features.parquet"

    @property
    def screened_features(self) -> str:
        return f"{self.folder}/screened.parquet"

    @property
    def screening(self) -> str:
        return f"{self.folder}/screening.json"

    @property
    def windows(self) -> str:
        return f"{self.folder}/windows.parquet"

    @property
    def findings(self) -> str:
        return f"{self.folder}/findings.json"

    @property
    def review(self) -> str:
        """What the review page shows of the signal, so that it outlives the signal."""
        return f"{self.folder}/review.json"
