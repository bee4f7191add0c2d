import pytest

import baselines
import dopt_env

SHORT = dopt_env.load_scenario("rendezvous", {"max_cycles": 10})
ALGO = "ppo,slots=8,hidden=8,n_steps=10,evaluations=2,eval_episodes=2,frames=320"
GRID = {"seeds": 2, "vary": {"gamma": [0.9, 0.5]}, "episodes": 5}


def stop_once(condition):
    def progress(*arguments):
        if condition(*arguments):
            raise KeyboardInterrupt

    return progress


def weights(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob("*/*/policy.npz")}


def test_a_sweep_on_two_nodes_resumes_and_gives_the_weights_of_one_process(
    cluster, tmp_path, monkeypatch
):
    # The nodes run in another folder, so this relative path means nothing to them.
    monkeypatch.chdir(tmp_path)
    on_ray = {"ray": cluster.address, **GRID}
    with pytest.raises(KeyboardInterrupt):
        baselines.sweep(SHORT, "ray", ALGO, progress=stop_once(lambda done, _: done), **on_ray)
    [finished] = tmp_path.glob("ray/*/*/checkpoint.npz")
    written = finished.stat().st_mtime_ns

    begun, halfway = tmp_path / "ray/ppo,gamma=0.5/seed_1", stop_once(lambda done, _: done > 200)
    with pytest.raises(KeyboardInterrupt):
        baselines.train(SHORT, begun, ALGO, seed=1, gamma=0.5, progress=halfway)
    first_half = (begun / "curve.csv").read_text()

    counts = []
    rows = baselines.sweep(SHORT, "ray", ALGO, progress=lambda n, _: counts.append(n), **on_ray)
    assert counts == [1, 2, 3, 4] and finished.stat().st_mtime_ns == written
    # The curve holds wall times, which a run that began again could not repeat.
    assert (begun / "curve.csv").read_text().startswith(first_half) and "\n160," in first_half
    assert list(finished.parent.glob("tensorboard/*"))

    alone = baselines.sweep(SHORT, "alone", ALGO, **GRID)
    assert weights(tmp_path / "ray") == weights(tmp_path / "alone")
    assert len(set(weights(tmp_path / "ray").values())) == 4
    assert [row.mean_error for row in rows] == [row.mean_error for row in alone]
