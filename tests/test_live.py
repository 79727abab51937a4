"""`receive`, and the command on pipes: chunks, delays, repeats and radios. The seeds are arbitrary."""

import subprocess
import sys
from itertools import chain, repeat
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import SPEECH
from links import SAMPLE_RATE, hurt, snr
from scipy.signal import hilbert

import realcode as rc
from realcode._link.demodulators import demodulators_for
from realcode._link.receiver import Receiver
from realcode._modem.modulator import LEAD
from realcode._modem.tape import PAGE, Tape
from realcode._stream import frames
from realcode._stream.frames import Layout
from realcode._stream.packets import Header, tag_bits


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def send(rng, count, band="wide"):
    white = rng.standard_normal(count)
    return white, rc.modulate(rc.protect(white), band)


def with_hiss(samples, rng, decibels=50):
    return rc.Channel(0, np.mean(abs(samples) ** 2) * 10 ** (-decibels / 10)).transmit(samples, rng)


def with_a_gap(sound, place=0.5):
    """Which takes about a frame of three."""
    return sound * (abs(np.linspace(0, 1, len(sound)) - place) > 0.12)


class Source:
    """Samples and then endless silence, in tenths of a second, with a count of the seconds that were taken."""

    def __init__(self, samples):
        self.samples, self.seconds = samples, 0.0

    def __iter__(self):
        for chunk in chain(np.array_split(self.samples, len(self.samples) // 4800), repeat(np.zeros(4800))):
            self.seconds += len(chunk) / SAMPLE_RATE
            assert self.seconds < 100, "it was never delivered"
            yield chunk


def test_the_result_does_not_depend_on_the_chunks(rng):
    sound = hurt(np.concatenate([send(rng, 100)[1], send(rng, 9000)[1]]), rng)
    whole = list(rc.receive(sound))
    assert [each.data.size for each in whole] == [100, 9000]
    for chunks in sound[:, None], iter(sound[:, None]), np.split(sound, np.sort(rng.integers(len(sound), size=50))):
        for ours, theirs in zip(rc.receive(chunks), whole, strict=True):
            assert np.array_equal(ours.data, theirs.data) and (ours.start, ours.bound) == (theirs.start, theirs.bound)


@pytest.mark.parametrize("band, most", [("wide", 2), ("voice", 6), ("iq", 2)])
@pytest.mark.parametrize("count, gap", [(10, None), (20_000, None), (20_000, 0.5), (20_000, 0.9)])
def test_a_stream_is_delivered_soon_after_its_end(band, most, count, gap, rng):
    white, sound = send(rng, count, band)
    before = rng.integers(200_000)
    source = Source(with_hiss(np.pad(with_a_gap(sound, gap) if gap else sound, (before, 0)), rng))
    restored = next(rc.receive(source))
    assert source.seconds < len(source.samples) / SAMPLE_RATE + most and abs(restored.start - before - LEAD) < 20
    assert restored.ok == (not gap) and snr(restored.data[~restored.failed], white[~restored.failed]) > 40


def test_a_repeat_mends_a_stream_and_a_whole_one_comes_again(rng):
    (white, sound), (_, other) = send(rng, 20_000), send(rng, 10)
    first, second = with_a_gap(sound), with_a_gap(sound, 0.83)
    [mended] = rc.receive(np.concatenate([first, second]))
    assert mended.ok and snr(mended.data, white) > 60
    found = list(rc.receive(np.concatenate([first, other, second, sound])))
    assert [each.ok for each in found] == [False, True, True, True] and snr(found[0].data, white) < 20
    assert found[0].start == found[2].start < found[1].start < found[3].start


def test_a_stream_that_is_cut_short_does_not_hold_up_the_next(rng):
    (_, long), (white, short) = send(rng, 200_000), send(rng, 10)
    source = Source(np.concatenate([long[:60_000], short]))
    streams = rc.receive(source)
    assert not next(streams).ok and np.allclose(next(streams).data, white, atol=0.01)
    assert source.seconds < len(source.samples) / SAMPLE_RATE + 2


def test_a_stream_that_begins_within_the_last_frame_of_another_is_heard():
    first, second = (rc.modulate(rc.protect([value])) for value in (1, 2))
    for cut in 12_000, 15_000:
        assert [each.data[0] for each in rc.receive(np.append(first[:cut], second))] == [1, 2]


def test_a_late_copy_that_has_only_a_header_is_no_new_stream(monkeypatch):
    """An echo is like that, since the header's bits are louder than the tag's."""
    whole = rc.modulate(rc.protect([1, 2]))
    with monkeypatch.context() as patch:
        patch.setattr(frames, "pack_tag", lambda *_: bytes(tag_bits(1) // 8))
        echo = rc.modulate(rc.protect([1, 2]))
    assert [each.ok for each in rc.receive(echo)] == [False]
    assert [each.ok for each in rc.receive(np.append(whole, echo))] == [True]


def test_a_loop_that_is_joined_late_is_delivered_once_it_is_whole(rng):
    white, sound = send(rng, 90_000)
    source = Source(np.concatenate([sound[30_000:], sound, send(rng, 10)[1]]))
    streams = rc.receive(source)
    assert snr(next(streams).data, white) > 60 and source.seconds < len(sound) / SAMPLE_RATE + 2.5
    assert next(streams).data.size == 10


def test_streams_on_two_channels_come_in_order(rng):
    first, second = (rc.modulate(rc.protect([value])) for value in (1, 2))
    for before in range(0, 28_000, 7000):
        left, right = np.pad(first, (before, len(second))), np.pad(second, (before + len(first), 0))
        assert [each.data[0] for each in rc.receive(np.column_stack([with_hiss(left, rng, 30), right]))] == [1, 2]


def test_other_data_with_the_same_header_does_not_mend_a_stream(rng):
    layout, messages = Layout.plan(Header((20_000,), np.dtype(float), 0), 0.75), rng.standard_normal((2, 20_000))
    first, second = (rc.modulate(np.concatenate(list(layout.frames(x.__getitem__))).view(float)) for x in messages)
    broken, whole = rc.receive(np.concatenate([with_a_gap(first), second]))
    assert not broken.ok and snr(whole.data, messages[1]) > 60


def test_listening_forgets(rng):
    tape = Tape(rng.standard_normal(8000) for _ in range(150))
    receiver = Receiver(demodulators_for(tape, 8000))
    assert not any(receiver.locks()) and not receiver.has_seen_frames
    assert len(tape.pages) * PAGE < 70 * 8000 and sum(len(watch.trails) for watch in receiver.watches) < 20


def test_a_stream_that_memory_cannot_hold_is_refused_at_once():
    layout = Layout.plan(Header((2**32,), np.dtype(np.clongdouble), 0), 0.75)
    source = Source(rc.modulate(next(layout.frames(lambda span: np.ones(span.stop - span.start, complex))).view(float)))
    with pytest.raises(ValueError, match="bytes of memory"):
        next(rc.receive(source))
    assert source.seconds < 2


def test_a_channel_that_fails_gives_way_to_the_other(rng):
    white, sound = send(rng, 30_000)
    for left in sound * (np.arange(len(sound)) < 40_000), with_a_gap(sound):
        [restored] = rc.receive(np.column_stack([with_hiss(left, rng, 60), with_hiss(sound, rng, 45)]))
        assert restored.ok and snr(restored.data, white) > 45


RADIOS = {
    "the other sideband": lambda z, t: z.conj() * np.exp(2j * np.pi * 3700 * t),
    "200 Hz high": lambda z, t: z * np.exp(2j * np.pi * 200 * t),
    "the other sideband, 200 Hz low": lambda z, t: z.conj() * np.exp(2j * np.pi * 3500 * t),
    "10 Hz a second": lambda z, t: z * np.exp(10j * np.pi * t**2),
    "-10 Hz a second, from 150 Hz": lambda z, t: z * np.exp(2j * np.pi * (150 - 5 * t) * t),
}


@pytest.mark.parametrize("radio", RADIOS)
def test_a_sideband_radio(radio, rng):
    white, sound = send(rng, 20_000, "voice")
    heard = RADIOS[radio](hilbert(sound), np.arange(len(sound)) / SAMPLE_RATE).real
    [restored] = rc.receive(with_hiss(heard, rng, 30))
    assert restored.ok and snr(restored.data, white) > 38  # most of the hiss is outside the band


MIXERS = {
    "phase and gain": lambda z, t: 1e-6 * np.exp(2j) * z,
    "a constant": lambda z, t: z + (1 - 2j),
    "I and Q swapped": lambda z, t: 1j * z.conj(),
    "5% of the symbol rate": lambda z, t: z * np.exp(-2j * np.pi * 600 * t),
    "fading": lambda z, t: z * (1 + 0.4 * np.exp(2j * np.pi * 1.5 * t)),
    "all": lambda z, t: 1j * (z * (1 + 0.4 * np.exp(2j * np.pi * t)) * np.exp(2j * np.pi * 600 * t)).conj() + 0.3,
}


@pytest.mark.parametrize("mixer", MIXERS)
def test_baseband_loses_little_to_a_radio(mixer, rng):
    white, sent = send(rng, 30_000, "iq")
    t, hiss = np.arange(len(sent)) / SAMPLE_RATE, with_hiss(sent, rng, 35) - sent
    heard = MIXERS[mixer](sent, t)
    [ours], plain = rc.receive(heard + hiss * heard.std() / sent.std()), rc.restore(sent + hiss)
    assert ours.ok and snr(ours.data, white) > snr(plain.data, white) - 2


def test_the_command_writes_what_modulate_gives(command, rng):
    np.save("a.npy", white := rng.standard_normal(100))
    for name, band in ("a.wav", "wide"), ("a.wav", "voice"), ("a.cf32", "iq"):
        assert command("protect", "a.npy", "-o", name, "--band", band, "--lead-in", 0.5)[0] == 0
        written = np.fromfile(name, "<c8") if band == "iq" else soundfile.read(name)[0]
        assert abs(written[24_000:] - rc.modulate(rc.protect(white), band)).max() < 2**-15
        assert np.isclose(written[:24_000].std(), written[24_000 + LEAD : -LEAD].std(), rtol=0.1)
        assert command("restore", name, "-o", "b.npy")[0] == 0 and snr(np.load("b.npy"), white) > 60
    for arguments, cause in [
        ("a.wav --band iq", "goes with a .cf32"),
        ("a.cf32 --band voice", "goes with a .cf32"),
        ("b.npy --lead-in 1", "bare stream"),
        ("a.wav --lead-in -1", "--lead-in must be"),
    ]:
        status, text = command("protect", "a.npy", "-o", *arguments.split())
        assert status == 1 and cause in text


def test_all_writes_each_stream(command, rng):
    command("protect", SPEECH, "-o", "speech.wav")
    speech, (white, sound) = soundfile.read("speech.wav")[0], send(rng, 20_000)
    assert next(rc.receive(speech)).sample_rate == 16_000
    soundfile.write("heard.wav", np.concatenate([with_a_gap(sound), speech, sound]), SAMPLE_RATE)
    status, text = command("restore", "heard.wav", "-o", "got.wav", "--all")
    assert status == 0 and sorted(map(str, Path().glob("*got*"))) == ["got-1.npy", "got-2.wav"], text
    assert snr(np.load("got-1.npy"), white) > 60 and soundfile.info("got-2.wav").frames == 64_000
    status, text = command("restore", "heard.wav", "-o", "first.npy")
    assert status == 0 and "another stream" in text and snr(np.load("first.npy"), white) > 60
    soundfile.write("loud.wav", 1.5 * np.sin(np.arange(500)), 8000, "FLOAT")
    command("protect", "loud.wav", "-o", "sent.wav")
    assert "would clip" in command("restore", "sent.wav", "-o", "loud.flac", "--all")[1] and Path("loud-1.npy").exists()
    assert "cannot be a pipe" in command("restore", "heard.wav", "-o", "-", "--all")[1]
    assert "no realcode stream" in command("restore", SPEECH, "-o", "none.wav", "--all")[1]


@pytest.mark.parametrize("kind", ["WAV", "FLAC", "iq"])
def test_the_command_ends_while_its_pipe_is_open(kind, tmp_path, rng):
    white, sound = send(rng, 100, "iq" if kind == "iq" else "wide")
    samples = with_hiss(np.pad(sound, (0, 3 * SAMPLE_RATE)), rng, 65)
    if kind == "iq":
        samples.astype("<c8").tofile(tmp_path / "heard")
    else:
        soundfile.write(tmp_path / "heard", samples, SAMPLE_RATE, format=kind)
    words = [sys.executable, "-m", "realcode", "restore", "-", "-o", "got.npy", *["--band", "iq"] * (kind == "iq")]
    with subprocess.Popen(words, cwd=tmp_path, stdin=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write((tmp_path / "heard").read_bytes())
        assert process.wait(timeout=300) == 0
    assert snr(np.load(tmp_path / "got.npy"), white) > 60
