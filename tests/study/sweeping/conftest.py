import pytest

from crvideo.study import pools, sweeps
from crvideo.study.job import run_job


@pytest.fixture
def in_process(monkeypatch):
    """Do sweeps' runs here, which saves starting interpreters. The list grows by each job that was run."""
    done = []

    def run_here(jobs, *_):
        for job in jobs:
            done.append(job)
            yield job, run_job(job.toml, job.identity, pools.build())

    monkeypatch.setattr(sweeps, "run_locally", run_here)
    return done


@pytest.fixture
def small(in_process, tmp_path):
    """Sweep one GOP of `small` into a folder of the test's, without the report."""

    def small(name, vary, seeds=1, shard=None, settings=None):
        given = {"gops": 1, **(settings or {})}
        return sweeps.fill("small", vary, given, seeds, tmp_path / name, sweeps.Execution(), shard=shard)

    return small
