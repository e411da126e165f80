"""`--scheduler`, on a real Dask cluster on loopback."""

import os
import signal
import subprocess

import pytest
from batch_support import Scripted, column, has_ended, wait_until, write_model

distributed = pytest.importorskip("distributed")


def test_a_cluster_needs_no_shared_files_and_survives_a_killed_worker(command, executable, tmp_path):
    models, out, scripted = tmp_path / "models", tmp_path / "out", Scripted(tmp_path)
    paths = [write_model(models / f"m{k}.nl", f"wait{k}") for k in range(5)]
    (models / "bad.nl").write_text("var x;")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim = min(client.run(os.getpid).values())
        on_cluster = ["--out", out, "--scheduler", cluster.scheduler_address]
        words = [executable("nlsolver"), "batch", models, "--solver", scripted.path, *on_cluster]
        with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as batch:
            try:
                wait_until(lambda: len(scripted.calls()) == 2 and len(cluster.scheduler.tasks) == 6)
                for path in paths:
                    path.unlink()
                os.kill(victim, signal.SIGKILL)
                wait_until(lambda: any(has_ended(pid) for _, pid, _ in scripted.calls()))
            finally:
                scripted.release()
            assert "2 workers on a Dask cluster" in batch.communicate(timeout=90)[0]
        assert column(out, "verdict") == {"bad": "error", **{path.stem: "solved" for path in paths}}
        assert str(models / "bad.nl") in column(out, "message")["bad"]
        assert len(scripted.calls()) == len(paths) + 1
        assert all((out / sol).is_file() for sol in column(out, "sol").values() if sol)

        assert command("nlsolver", "batch", write_model(tmp_path / "ours.nl", target=1), *on_cluster).returncode == 0
        assert float(column(out, "objective")["ours"]) == pytest.approx(0.5)
