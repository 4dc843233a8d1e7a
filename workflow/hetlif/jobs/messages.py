"""What a run says as it starts and as it ends."""

from pathlib import Path

from hetlif.jobs.job import RESULTS, Job, Plan
from hetlif.jobs.stamps import is_done, read_stamp


def opening_message(plan: Plan, cores: int) -> str:
    """Say how many simulations the study holds, and roughly how long the missing ones take."""
    batches = [job for job in plan.jobs.values() if job.step == "simulate"]
    missing = [job for job in batches if not is_done(job)]
    text = f"The study {plan.study} holds {_simulations(batches):,} simulations"
    if not missing:
        return f"{text}, all of them cached."
    seconds = sum(job.seconds for job in missing) / min(cores, len(missing))
    return (
        f"{text}. The {_simulations(missing):,} that are not cached take roughly "
        f"{_duration(seconds)} on {cores} core{'s' * (cores > 1)}."
    )


def closing_message(plan: Plan, warnings: list[str]) -> str:
    """Say where the outputs are, repeat every warning, and name files that are out of date."""
    folder = Path(RESULTS, plan.study)
    done = [job for job in plan.jobs.values() if not job.is_cached and is_done(job)]
    warnings = warnings + [text for job in done for text in read_stamp(job)["warnings"]]
    current = {Path(path) for job in done for path in job.outputs}
    old = sorted(set(folder.glob("[!.]*/[!.]*")) - current)
    if old:
        names = ", ".join(str(path.relative_to(folder)) for path in old[:6])
        more = f" and {len(old) - 6} more" * (len(old) > 6)
        warnings.append(f"not made by the study as it now stands: {names}{more}")
    parts = sorted({f"{path.parent.name}/" for path in current})
    where = [f"Outputs are in {folder.resolve()}: {', '.join(parts)}"] if parts else []
    return "\n".join([*where, *(f"Warning: {text}" for text in warnings)])


def _simulations(batches: list[Job]) -> int:
    return sum(job.arguments["stop"] - job.arguments["first"] for job in batches)


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
