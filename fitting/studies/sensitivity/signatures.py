"""What each part of a study depends on, as text: where that is the same, work is not redone."""

from ..study import FitStage, Study, references

# The keys that decide what is read, and those that decide which of it is used.
_READING = {"data", "columns", "component", "where", "components", "constants", "only_listed"}
_SCREENING = {"tr", "pr", "outliers"}


def reading_signature(study: Study) -> str:
    weighted = [
        (s.weights or {}).get("p") for s in study.stages.values() if isinstance(s, FitStage)
    ]
    return repr([study.model_dump(include={*_READING, "properties"}), any(weighted)])


def stage_signatures(study: Study) -> dict[str, str]:
    """For each stage, all that its outcome depends on."""
    root = reading_signature(study), study.model_dump(include={*_SCREENING, "models"})
    found: dict[str, str] = {}
    for name, stage in study.stages.items():
        split = () if name in study.independent else study.test
        earlier = [found.get(other) for other in references(stage)]
        found[name] = repr([name, root, split, stage.model_dump(), earlier])
    return found
