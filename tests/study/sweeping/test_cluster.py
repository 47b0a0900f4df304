"""Sweeps on a Dask client or cluster that the user has made."""

import pytest

from crvideo.model import BadInput
from crvideo.study import sweep
from crvideo.study.sweeps import Execution, fill

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as made:
        yield made


def test_a_client_or_cluster_gives_the_same_rows_and_stays_open(cluster, small):
    digests = [row["digest"] for row in small("here", {}, seeds=2).rows()]
    with distributed.Client(cluster, set_as_default=False) as client:
        for scheduler in (cluster, client):
            assert [row["digest"] for row in sweep("small", {}, {"gops": 1}, 2, scheduler=scheduler)] == digests
        assert client.submit(sum, [1, 2]).result() == 3
    with pytest.raises(BadInput, match="this Client is closed"):
        sweep("small", {}, scheduler=client)


def test_a_stopped_sweep_takes_its_runs_off_the_users_cluster(cluster, until, tmp_path):
    def stop(folder, done, total):
        if done:
            raise KeyboardInterrupt

    with distributed.Client(cluster, set_as_default=False) as client:
        # The traceback is kept, as in a notebook, so Dask's futures are not simply collected.
        with pytest.raises(KeyboardInterrupt) as _stopped:
            fill("small", {}, {"gops": 1}, 8, tmp_path, Execution(scheduler=client, progress=stop))
        until(lambda: not cluster.scheduler.tasks, seconds=20)


def test_anything_else_is_refused_before_the_folder_is_made(tmp_path):
    with pytest.raises(BadInput, match="type int is not allowed; give a Dask client, cluster or address"):
        sweep("small", {}, scheduler=8786, out=tmp_path / "out")
    assert not list(tmp_path.iterdir())
