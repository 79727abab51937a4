"""Pictures and sounds that are fitted to a length, which is version 2 of the stream. The seeds are arbitrary."""

import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import ROOT, SPEECH
from links import SAMPLE_RATE, snr
from PIL import Image

import realcode as rc
from realcode._source import maps, segments
from realcode._source.accumulator import as_signs
from realcode._stream.encoding import encode_all
from realcode._stream.frames import Layout
from realcode._stream.packets import Header

PHOTO = np.asarray(Image.open(ROOT / "realcode/data/coffee.png"))
SMALL = PHOTO[100:229, 200:371]
VOICE = soundfile.read(SPEECH)[0]
WHITE = np.random.default_rng(1).standard_normal(24_000)


def noisy(stream, decibels):
    return rc.Channel(0, 10 ** (-decibels / 10)).transmit(stream, 0)


def mse(estimate, truth):
    return np.mean(abs(estimate - truth.astype(complex)) ** 2)


def assert_honest(restored, truth):
    assert (restored.data.shape, restored.data.dtype) == (truth.shape, truth.dtype)
    assert restored.ok and not restored.failed.any() and mse(restored.data, truth) <= restored.bound
    assert abs(10 * np.log10(restored.mse / mse(restored.data, truth))) < 2


with np.load(ROOT / "tests/golden/sources.npz") as file:
    GOLDEN = dict(file)  # streams of version 2, which must never be made again, and what was then restored from each


@pytest.mark.parametrize("name", [name for name in GOLDEN if not name.endswith("restored")])
def test_a_golden_stream_opens(name):
    restored, then = rc.restore(GOLDEN[name]), GOLDEN[f"{name}, restored"]
    assert restored.ok and (restored.data.shape, restored.data.dtype) == (then.shape, then.dtype)
    assert abs(restored.data - then.astype(complex)).max() <= (1 if then.dtype.kind in "iu" else 3e-6 * abs(then).max())
    assert restored.sample_rate == (8000 if name == "five channels" else None)


def test_a_golden_map_is_mended_by_its_code():
    """On a clean link its parity bits are never read."""
    then = GOLDEN["colour, restored"]
    assert mse(rc.restore(noisy(GOLDEN["colour"].astype(float), 8)).data, then) < 0.1 * then.var()


def test_the_largest_headers_are_still_read():
    for shape, hop in ((2**15, 2**15, 4), None), ((1, 1, 2**12), None), ((16, 2**12), 16):
        header = Header(shape, np.dtype("u1"), 0).fitted(hop, 2**24)
        assert Header.read(as_signs(header.pack())) == header


SOURCES = {
    "odd sides": ("picture", SMALL),
    "grey": ("picture", SMALL[..., 1]),
    "alpha": ("picture", np.dstack([SMALL, 255 * (SMALL[..., 0] > 99).astype("u1")])),
    "16 bits": ("picture", (257 * SMALL.astype(int)).astype(">u2")),
    "one row": ("picture", PHOTO.reshape(1, -1, 3)[:, :9000]),
    "a large offset": ("picture", 1e9 + SMALL),
    "complex pixels": ("picture", SMALL[..., 0] + 1j * SMALL[..., 1]),
    "white pixels": ("picture", WHITE.reshape(100, 80, 3)),
    "stereo": ("sound", np.column_stack([VOICE, -0.5 * VOICE]).astype("f4")),
    "white noise": ("sound", WHITE),
    "many channels": ("sound", WHITE.reshape(2000, 3, 4).cumsum(axis=0)),
    "faint": ("sound", 1e-100 * VOICE),
}


@pytest.mark.parametrize("name", SOURCES)
def test_any_form_comes_back_with_its_error(name):
    kind, data = SOURCES[name]
    stream = rc.protect(data, kind=kind, length=20_000)
    assert 19_500 < len(stream) <= 20_000 and np.isclose(np.mean(stream**2), 1, atol=0.05)
    assert_honest(restored := rc.restore(noisy(stream, 25)), data)
    assert mse(restored.data, data) < (0.6 if "white" in name else 0.02) * data.var()


@pytest.mark.parametrize(
    "kind, data",
    [
        ("picture", np.array([[7]], "u1")),
        ("picture", np.array([[[1, 2, 3, 4]]], "u2")),
        ("picture", np.zeros((40, 50), bool)),
        ("sound", np.array([0.5])),
        ("sound", np.zeros((5000, 2), "i2")),
        ("sound", np.zeros((0, 2))),
    ],
)
def test_what_is_constant_comes_back_exactly(kind, data):
    for length in None, 10**15:
        stream = rc.protect(data, kind=kind, length=length)
        assert len(stream) <= (4 if length else 1) * len(rc.protect(data))
        restored = rc.restore(noisy(stream, 10))
        assert restored.ok and restored.data.dtype == data.dtype and np.array_equal(restored.data, data)


def test_a_photo_follows_its_link_and_has_no_hole():
    frames = rc.protect(PHOTO, kind="picture", length=118_000).reshape(11, -1)
    psnrs = []
    for stream in noisy(frames, 30), noisy(frames, 10), noisy(np.delete(frames, [3, 4], axis=0), 30):
        assert_honest(restored := rc.restore(stream.ravel()), PHOTO)
        psnrs.append(10 * np.log10(255**2 / mse(restored.data, PHOTO)))
    assert np.all(np.array(psnrs) > [32.5, 29.5, 28.5])
    patches = ((restored.data - PHOTO.astype(float)) ** 2).reshape(10, 40, 15, 40, 3).mean(axis=(1, 3, 4))
    assert patches.max() < 4 * patches.mean()
    assert not rc.restore(frames.ravel(), tolerance=1).ok and rc.restore(frames.ravel(), tolerance=200).ok


def test_damage_to_a_sound_stays_near_where_it_fell():
    sound = np.tile(VOICE, 4)
    stream = noisy(rc.protect(sound, kind="sound", length=320_000), 30)
    whole = rc.restore(stream).data
    for lost, is_ok in (12_000, True), (50_000, False):
        restored = rc.restore(np.where((np.arange(len(stream)) - 90_000) // lost == 0, 0, stream))
        changed = np.flatnonzero(restored.data != whole) / len(sound)
        assert restored.ok == is_ok and 0.24 < changed.min() < changed.max() < 0.51
        assert snr(restored.data[~restored.failed], sound[~restored.failed]) > 25
    assert 0.24 < restored.failed.mean() < 0.26 and restored.bound == np.inf


def test_what_overlaps_a_lost_segment_has_failed_too():
    tone = np.sin(0.3 * np.arange(60_000))
    stream = noisy(rc.protect(tone, kind="sound", length=230_000), 60)
    restored = rc.restore(np.delete(stream, slice(80_000, 145_000)))
    assert 0.3 < restored.failed.mean() < 0.45 and abs(restored.data - tone)[~restored.failed].max() < 0.01


def test_a_clean_link_that_loses_frames_keeps_its_bound():
    tones = np.sin(np.outer(np.arange(30_000), [0.3, 1.1])) @ [1, 0.5]
    restored = rc.restore(rc.protect(tones, kind="sound", length=65_000).reshape(6, -1)[:-2].ravel())
    assert restored.ok and mse(restored.data, tones) < restored.bound < 1e-4


def test_another_encoding_of_the_same_data_is_another_stream(monkeypatch):
    first = rc.protect(SMALL, kind="picture", length=50_000)
    monkeypatch.setattr(maps, "BLUR", 0.2)
    both = np.append(first[len(first) // 5 :], rc.protect(SMALL, kind="picture", length=50_000))
    with pytest.warns(UserWarning, match="another stream"):
        assert_honest(rc.restore(noisy(both, 30)), SMALL)


def test_a_wrong_map_is_not_taken_for_a_picture(monkeypatch, command):
    accumulated = segments.accumulated
    with monkeypatch.context() as patch:  # a true codeword of a map with one wrong bit
        patch.setattr(segments, "accumulated", lambda map: accumulated(map[:60] + bytes([map[60] ^ 1]) + map[61:]))
        np.save("wrong.npy", stream := rc.protect(SMALL, kind="picture", length=20_000))
    restored = rc.restore(stream)
    assert not restored.ok and restored.failed.all() and not restored.data.any() and restored.bound == np.inf
    status, text = command("restore", "wrong.npy", "-o", "got.npy")
    assert status == 3 and "could not be read" in text


def test_a_callback_sees_a_picture_sharpen():
    seen, carrier = [], rc.modulate(rc.protect(PHOTO, kind="picture", length=70_000))
    [restored] = rc.receive(carrier, callback=seen.append)
    errors = [mse(each.data, PHOTO) for each in seen if each.data.any()]
    assert len(seen) == 7 and not seen[0].ok and len(errors) >= 3 and errors == sorted(errors, reverse=True)
    assert np.isclose(errors[-1], mse(restored.data, PHOTO), rtol=0.01)


def test_memory_for_sound_does_not_grow():
    def peak(length):
        tracemalloc.start()
        for _ in encode_all(
            lambda span: np.resize(VOICE, span.stop - span.start), (length,), VOICE.dtype, 0.75, b"", "sound"
        )[1]:
            pass
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(1_200_000) < 1.2 * peak(300_000)


def test_bad_requests_are_refused():
    for data, options, rule in [
        (SMALL, {"length": 20_000}, "cannot have a length"),
        (SMALL, {"kind": "film"}, "kind must be one of"),
        (SMALL, {"kind": "picture", "length": 2e4}, "length must be an integer"),
        (SMALL, {"kind": "picture", "length": 8447}, "at least 8,448 samples"),
        (VOICE, {"kind": "picture"}, r"has the shape \(rows, columns\)"),
        (3, {"kind": "sound"}, "has no axis"),
        (VOICE[None], {"kind": "sound"}, "over 4,096 channels"),
        ([0, np.nan], {"kind": "sound"}, "must be finite"),
        (np.broadcast_to(0, (2**15, 2**15 + 1)), {"kind": "picture"}, "at most 1,073,741,824 pixels"),
    ]:
        with pytest.raises(ValueError, match=rule):
            rc.protect(data, **options)
    for shape, rule in ((2**16, 2**15), "past a limit"), ((2**15, 2**15, 4), "bytes of memory"):
        boastful = Layout.plan(Header(shape, np.dtype("c16"), 0).fitted(None, 5000), 0.75)
        with pytest.raises(ValueError, match=rule):
            rc.restore(next(boastful.frames(WHITE.__getitem__)).view(float))


def said_snr(text):
    return float(re.search(r"SNR[^:]*: (\S+)", text)[1])


@pytest.mark.parametrize("band, least", [("wide", 41), ("voice", 19)])
def test_speech_in_its_own_time(command, band, least):
    status, sent = command("protect", SPEECH, "-o", "sent.wav", "--seconds", 4, "--band", band)
    sound = soundfile.read("sent.wav")[0]
    assert status == 0 and 3.9 < len(sound) / SAMPLE_RATE <= 4
    assert command("restore", "sent.wav", "-o", "got.wav")[0] == 0
    assert abs(said_snr(sent) - snr(soundfile.read("got.wav")[0], VOICE)) < 0.5
    soundfile.write("heard.wav", sound + 0.125 * noisy(0 * sound, 30), SAMPLE_RATE)
    status, text = command("restore", "heard.wav", "-o", "got.wav")
    got, sample_rate = soundfile.read("got.wav")
    assert (
        (status, sample_rate) == (0, 16_000) and snr(got, VOICE) > least and abs(said_snr(text) - snr(got, VOICE)) < 1
    )


def test_the_command_names_the_least_time(command):
    Image.fromarray(SMALL).save("a.png")
    for options in (), ("--band", "voice"), ("--rate", 0.1):
        status, text = command("protect", "a.png", "-o", "sent.wav", "--seconds", 0.05, *options)
        least = float(text.split()[-1])
        assert (
            status == 1 and command("protect", "a.png", "-o", "sent.wav", "--seconds", least - 0.02, *options)[0] == 1
        )
        assert command("protect", "a.png", "-o", "sent.wav", "--seconds", least, *options)[0] == 0
        assert command("restore", "sent.wav", "-o", "got.png")[0] == 0 and Image.open("got.png").size == (171, 129)
    np.save("a.npy", WHITE)
    assert "is sent whole" in command("protect", "a.npy", "-o", "sent.wav", "--seconds", 1)[1]
    assert "--seconds must be" in command("protect", "a.png", "-o", "sent.wav", "--seconds", "nan")[1]


def test_a_long_carrier_gets_a_notice(command):
    Image.fromarray(PHOTO[:120]).save("a.png")
    assert (
        "1.1 minutes. To fit it into less, say --seconds"
        in command("protect", "a.png", "-o", "a.wav", "--band", "voice")[1]
    )
    assert "minutes" not in command("protect", "a.png", "-o", "a.wav")[1]


def test_a_live_picture_that_is_good_enough_is_not_waited_for(tmp_path):
    sound = np.pad(rc.modulate(rc.protect(PHOTO, kind="picture", length=70_000)), (0, 3 * SAMPLE_RATE))
    soundfile.write(tmp_path / "heard.wav", sound + 0.125 * noisy(0 * sound, 10), SAMPLE_RATE)
    words = [sys.executable, "-m", "realcode", "restore", "-", "-o", "got.npy"]
    with subprocess.Popen(words, cwd=tmp_path, stdin=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(Path(tmp_path, "heard.wav").read_bytes())
        assert process.wait(timeout=300) == 0
    assert mse(np.load(tmp_path / "got.npy"), PHOTO) < 100
