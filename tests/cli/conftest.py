import pytest

from pyomo_telenet.cli.main import main


@pytest.fixture
def telenet(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, code=0):
        assert main([str(argument) for argument in arguments]) == code
        return "".join(capsys.readouterr())

    return call
