from tests.commands.test_examples import run_example


def test_the_example_of_publish_runs_as_shown(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = run_example("publish", address=server.address)
    assert outcome.attempted and not outcome.failed
