"""What a sweep says when it is interrupted."""

import pytest

from crvideo.study import sweep, sweeps


def test_ctrl_c_says_how_to_resume_and_that_works(in_process, tmp_path):
    def stop(folder, done, total):
        if done == 1:
            raise KeyboardInterrupt

    said, command = [], ("small", {}, {"gops": 1}, 2, tmp_path)
    with pytest.raises(KeyboardInterrupt):
        sweeps.fill(*command, sweeps.Execution(progress=stop, tell=said.append))
    assert said == [f"Stopped. The runs that finished are kept in {tmp_path}. To resume, give the same command again."]
    assert all(row["digest"] for row in sweeps.fill(*command, sweeps.Execution()).rows())
    assert [job.seed for job in in_process] == [1, 2]


def test_a_sweep_without_a_folder_promises_nothing(monkeypatch, capsys):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(sweeps, "run_locally", stop)
    with pytest.raises(KeyboardInterrupt):
        sweep("small", {}, seeds=1)
    assert "Stopped. Nothing is kept." in capsys.readouterr().err
