import pytest

from gaitstream_bridge.config import check_config, read_config
from gaitstream_bridge.errors import BridgeError

TEXT = 'spool_dir = "spool"\n[[patients]]\nid = "zoë"\ntoken = "t"\nleft = "c0-00-00-00-00-0a"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    (path := tmp_path / "bridge.toml").write_text(TEXT, encoding, newline="\r\n")
    config = read_config(path)
    assert [(each.id, each.shoes()) for each in config.patients] == [("zoë", {"left": "C0:00:00:00:00:0A"})]
    assert config.spool_dir == str(tmp_path / "spool")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TEXT.encode("cp1252"), "save it as UTF-8"),
        (TEXT.replace("left", "lfet").encode(), "lfet"),
        (TEXT.replace('"t"', "t").encode(), "line 4"),
        (TEXT.replace("c0-", "").encode(), "not a Bluetooth address"),
        (TEXT.replace("left", "#").encode(), "no shoes"),
        (f'{TEXT}right = "C0:00:00:00:00:0A"'.encode(), "shoe C0:00:00:00:00:0A is listed twice"),
        (f"spool_mb = nan\n{TEXT}".encode(), "at least 1 MB"),
        (b"", "patients"),
    ],
)
def test_a_fault_is_named(tmp_path, content, cause):
    (path := tmp_path / "bridge.toml").write_bytes(content)
    with pytest.raises(BridgeError, match=cause):
        check_config(read_config(path))
