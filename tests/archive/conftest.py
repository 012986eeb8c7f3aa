import pytest
import soundfile

from malcodec.archive.ledger import LEDGER


@pytest.fixture
def calls(tmp_path, recording):
    """A tree of four short recordings and a note."""
    samples, rate = recording
    for number, name in enumerate(["a.wav", "May/b.1.FLAC", "May/café au lait.ogg", "May/late/a.wav"]):
        (path := tmp_path / "calls" / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, samples[number * 8000 :][:16000], rate)
    (tmp_path / "calls/notes.txt").write_text("who called")
    return tmp_path / "calls"


@pytest.fixture
def contents():
    """Every file under a folder, hidden ones too but for the ledger, by its relative name."""
    return lambda root: {
        p.relative_to(root).as_posix(): p.read_bytes() for p in root.rglob("*") if p.is_file() and p.name != LEDGER
    }
