"""Memory and time for each job, from the size of what it reads."""

from collections.abc import Mapping

from gpdlib.config.model import MAIN
from gpdlib.pipeline.plan import ClassPlan, Plan


def _megabytes(plan: Plan, step: str, wildcards: Mapping[str, str]) -> tuple[float, float]:
    """The size of what the job holds at once, and of all that passes through it."""
    config = plan.branches[wildcards.get("branch", MAIN)]

    def rows(one: ClassPlan) -> int:
        return one.samples + 40  # room for the shifts

    def matrix_elements(one: ClassPlan) -> float:
        return len(one.setups) * 16 * len(one.z) * 16e-6 * rows(one)

    def correlators(one: ClassPlan) -> float:
        separations = [t_sink for own in one.setups.values() for t_sink in own]
        return len(separations) * 16 * len(one.z) * (max(separations, default=0) + 1) * 16e-6

    if step == "ingest":
        own = plan.sets[wildcards["set"]]
        labels, header = own.batches[wildcards["batch"]], own.header
        values = len(header.measurements) * 16 * len(header.z) * (max(t for _, t in header.measurements) + 1) * 16e-6
        # Files are read one configuration at a time, and their values grow about tenfold with their labels.
        at_once = sum(file.size for file in own.listing.files(labels[:1])) * 4e-6
        return values * len(labels) + at_once, sum(file.size for file in own.listing.files(labels)) * 1e-6
    if step == "plot_matrix_elements":
        sizes = [matrix_elements(plan.classes[label]) for label in plan.frames()[wildcards["frame"]]]
        return max(sizes), sum(sizes) + 20 * len(sizes)
    if "kinematics" in wildcards:
        one = plan.classes[wildcards["kinematics"]]
        size = matrix_elements(one)
        if step in ("resample", "fit_ground_state"):
            size = correlators(one) * max(rows(one), len(one.configurations))
        return size, size
    in_x = 400 * max(config.reconstruction.x_c / 2, 1) * 3 * 2 * 8e-6
    if step in ("reconstruct", "match", "check_sum_rules"):
        sizes = [rows(one) * in_x * len(config.reconstruction.z_max or [0]) for one in plan.classes.values()]
        return 2 * max(sizes), sum(sizes)
    # The rest hold a little of every class.
    each = in_x / 3 if step in ("fit_t_dependence", "transform_to_impact") else 0.01
    size = max(map(rows, plan.classes.values())) * each * (len(plan.classes) + 30)
    return size, size + 20 * len(plan.classes) * step.startswith("plot")


def memory_mb(plan: Plan, step: str, wildcards: Mapping[str, str], attempt: int) -> int:
    return int((600 + 4 * _megabytes(plan, step, wildcards)[0]) * 2 ** (attempt - 1))


def runtime_minutes(plan: Plan, step: str, wildcards: Mapping[str, str], attempt: int) -> int:
    """At 1 MB/s, which allows for text files and a busy file system."""
    return int((10 + _megabytes(plan, step, wildcards)[1] / 60) * 2 ** (attempt - 1))
