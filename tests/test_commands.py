"""`realcode protect` and `realcode restore`, on real files and through simulated links."""

import os
import re
import signal
import subprocess
import sys
import time
import zlib
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import ROOT, SPEECH
from links import filtered, hurt, recorded, snr
from PIL import Image

import realcode as rc

GOLDEN = ROOT / "tests/golden"


def test_golden_files_open(command):
    """They were made by version 1 of both formats, and must never be made again."""
    data = np.arange(9000).reshape(90, 100) ** 2 % 251
    restored = rc.restore(np.load(GOLDEN / "stream.npy"))
    assert restored.ok and restored.data.dtype == np.uint8 and np.array_equal(restored.data, data)
    assert np.allclose(rc.protect(data.astype(np.uint8)), np.load(GOLDEN / "stream.npy"), atol=3e-3)
    assert command("restore", GOLDEN / "recording.flac", "-o", "got.wav")[0] == 0
    got, sample_rate = soundfile.read("got.wav")
    assert sample_rate == 16_000 and snr(got, soundfile.read(SPEECH)[0][12_000:18_000]) > 55


def send_white(command):
    """A white message, and its carrier with clicks, dropouts and hiss."""
    rng = np.random.default_rng(0)
    np.save("white.npy", white := rng.standard_normal(50_000))
    assert command("protect", "white.npy", "-o", "sent.wav")[0] == 0
    sound, sample_rate = soundfile.read("sent.wav")
    assert len(white) / (len(sound) / sample_rate) > 15_000 and abs(sound).max() < 0.9
    return white, hurt(sound, rng)


def assert_restores(command, white, least):
    """got.wav gives the message with at least this SNR, and the command's estimate of that is right."""
    status, text = command("restore", "got.wav", "-o", "got.npy")
    real = snr(np.load("got.npy"), white)
    assert status == 0 and real > least and abs(float(re.search(r"SNR: (\S+)", text)[1]) - real) < 1


def cable(sound):
    band = filtered(filtered(sound, "highpass", 80), "lowpass", 14_000)
    return 0.02 - 0.45 * recorded(band, 44_100, speed=1.00008), 44_100


def dull_and_on_the_right(sound):
    right = recorded(filtered(filtered(sound, "highpass", 200), "lowpass", 6000, order=1), 96_000, speed=0.9998)
    return np.outer(right, [0, 0.5]), 96_000


def fading_and_balanced(sound):
    heard = recorded(sound, 88_200, speed=1.0002)
    gain = 0.4 + 0.1 * np.cos(2 * np.pi * 0.3 * np.arange(len(heard)) / 88_200)
    return np.outer(gain * heard, [1, -1]), 88_200


@pytest.mark.parametrize("link, least", [(cable, 57), (dull_and_on_the_right, 55), (fading_and_balanced, 55)])
def test_a_white_message_crosses_a_link(command, link, least):
    white, sound = send_white(command)
    soundfile.write("got.wav", *link(sound), "PCM_24")
    assert_restores(command, white, least)


def test_a_cut_costs_one_frame_and_hiss_has_no_cliff(command):
    rng, speech = np.random.default_rng(0), soundfile.read(SPEECH)[0]
    command("protect", SPEECH, "-o", "sent.flac")
    sound, sample_rate = soundfile.read("sent.flac")
    soundfile.write("cut.wav", np.delete(sound, slice(90_000, 95_001)), sample_rate)
    status, text = command("restore", "cut.wav", "-o", "got.wav")
    [(start, stop)] = np.array(re.findall(r"([\d.]+) to ([\d.]+) s", text), float)
    intact = abs(np.arange(len(speech)) / 16_000 - (start + stop) / 2) > (stop - start) / 2 + 0.01
    assert status == 3 and stop - start < 0.5 and snr(soundfile.read("got.wav")[0][intact], speech[intact]) > 60
    for hiss in 30, 15, 10:
        soundfile.write("hiss.wav", hurt(sound, rng, hiss=hiss), sample_rate)
        status, _ = command("restore", "hiss.wav", "-o", "got.wav")
        assert snr(soundfile.read("got.wav")[0], speech) > hiss and status == (0 if hiss == 30 else 3)


def assert_keeps_its_form(command, name):
    assert command("protect", name, "-o", "sent.npy")[0] == command("restore", "sent.npy", "-o", "b" + name)[0] == 0
    before, after = soundfile.SoundFile(name), soundfile.SoundFile("b" + name)
    assert (before.samplerate, before.channels, before.subtype) == (after.samplerate, after.channels, after.subtype)
    assert np.allclose(before.read(), after.read(), rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "name, sample_rate, channels, depth",
    [
        ("a.wav", 8000, 1, "PCM_U8"),
        ("a.flac", 16_000, 2, "PCM_24"),
        ("a.WAV", 11_025, 6, "FLOAT"),
        ("a.wav", 16_000, 1, "PCM_32"),
        ("a.aiff", 16_000, 1, "PCM_16"),
    ],
)
def test_sound_keeps_its_form(command, name, sample_rate, channels, depth):
    speech = soundfile.read(SPEECH)[0][16_000:20_800]
    soundfile.write(name, np.outer(speech, np.linspace(0.9, 0.3, channels)), sample_rate, depth)
    assert_keeps_its_form(command, name)


@pytest.mark.parametrize(
    "kind, lengths",
    [
        ("WAV", {4: b"\x24\xf0\xff\x7f", 40: b"\x00\xf0\xff\x7f"}),  # of the file and of its samples: about 2 GB
        ("FLAC", {22: bytes(4)}),  # zero stands for an unknown number of samples
    ],
)
def test_sound_that_was_written_to_a_pipe(command, kind, lengths):
    """Its header could not be given the length."""
    samples = soundfile.read(SPEECH, dtype="int16")[0][:20_000]
    soundfile.write("piped", samples, 16_000, format=kind)
    with open("piped", "r+b") as file:
        for place, length in lengths.items():
            file.seek(place)
            file.write(length)
    assert command("protect", "piped", "-o", "sent.npy")[0] == command("restore", "sent.npy", "-o", "got.wav")[0] == 0
    assert np.array_equal(soundfile.read("got.wav", dtype="int16")[0], samples)


def test_pictures_and_arrays_keep_their_form(command):
    rng = np.random.default_rng(0)
    colours = Image.fromarray(rng.integers(256, size=(30, 50, 4), dtype=np.uint8))
    deep = Image.fromarray(rng.integers(65536, size=(30, 50), dtype=np.uint16))
    for picture in colours, colours.convert("RGB"), colours.convert("LA"), colours.convert("L"), deep:
        picture.save("a.png")
        assert command("protect", "a.png", "-o", "sent.npy")[0] == command("restore", "sent.npy", "-o", "b.png")[0] == 0
        assert np.array_equal(Image.open("b.png"), picture)
    for array in np.asfortranarray(rng.integers(99, size=(70, 200), dtype="i2")), np.zeros((0, 2)), np.complex64(1j):
        np.save("a.npy", array)
        assert command("protect", "a.npy", "-o", "sent.wav")[0] == command("restore", "sent.wav", "-o", "b.npy")[0] == 0
        got = np.load("b.npy")
        assert (got.shape, got.dtype) == (array.shape, array.dtype) and np.allclose(got, array)


def test_deep_pictures_and_loud_sound_are_not_silently_altered(command):
    for levels in np.arange(1200, dtype="i4") * 80, np.linspace(-50, 300, 1200, dtype="f4"):
        Image.fromarray(levels.reshape(30, 40)).save("a.tif")
        command("protect", "a.tif", "-o", "sent.npy")
        status, text = command("restore", "sent.npy", "-o", "b.tif")
        assert status == 0 and "Repaired: 0.0%" in text and np.allclose(np.ravel(Image.open("b.tif")), levels)
        assert "must end in .tif" in command("restore", "sent.npy", "-o", "b.png")[1]
    chunks = b"IHDR" + bytes([0, 0, 0, 1, 0, 0, 0, 1, 16, 2, 0, 0, 0]), b"IDAT" + zlib.compress(bytes(7)), b"IEND"
    body = b"".join((len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks)
    Path("colour.png").write_bytes(b"\x89PNG\r\n\x1a\n" + body)
    assert "top 8 bits" in command("protect", "colour.png", "-o", "sent.npy")[1]
    soundfile.write("loud.wav", 3 * np.sin(np.arange(3000) / 9), 8000, "FLOAT")
    command("protect", "loud.wav", "-o", "sent.npy")
    assert "would clip" in command("restore", "sent.npy", "-o", "b.flac")[1] and not Path("b.flac").exists()


def test_damaged_recordings_give_what_they_hold(command):
    command("protect", SPEECH, "-o", "sent.flac")
    damaged = bytearray(Path("sent.flac").read_bytes())
    damaged[100_000] ^= 1
    Path("flipped.flac").write_bytes(damaged)
    assert command("restore", "flipped.flac", "-o", "got.wav")[0] in (0, 3)
    speech, got = soundfile.read(SPEECH)[0], soundfile.read("got.wav")[0]
    assert np.mean(abs(got - speech) < 1e-3) > 0.85 and snr(got[-20_000:], speech[-20_000:]) > 60
    assert "damaged, and was left out" in command("protect", "flipped.flac", "-o", "x.npy")[1]
    soundfile.write("whole.wav", *soundfile.read("sent.flac"))
    whole = Path("whole.wav").read_bytes()
    Path("crashed.wav").write_bytes(b"RIFF" + bytes([36, 0, 0, 0]) + whole[8:40] + bytes(4) + whole[44:])
    assert command("restore", "crashed.wav", "-o", "got.wav")[0] == 0


def test_refusals_name_the_cause_and_write_nothing(command):
    np.save("array.npy", [1.0, 2.0])
    np.save("nan.npy", [[1.0, np.nan]])
    np.save("pickle.npy", np.array([{}]))
    np.save("text.npy", ["a"])
    Path("notes.txt").write_text("not sound")
    Path("empty.wav").touch()
    Path("huge.npy").write_bytes(Path("array.npy").read_bytes().replace(b"(2,), }" + b" " * 12, b"(2000000000000,), }"))
    Path("alias.npy").symlink_to("array.npy")
    command("protect", "array.npy", "-o", "sent.wav")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for arguments, cause in [
        ("protect missing.wav -o x.wav", "No such file"),
        ("protect notes.txt -o x.wav", "not a sound, a .npy file or a picture"),
        ("protect empty.wav -o x.wav", "it is empty"),
        ("protect nan.npy -o sent.wav", "nan at [0, 1]"),
        ("protect pickle.npy -o x.wav", "not plain numbers"),
        ("protect text.npy -o x.wav", "must hold numbers"),
        ("protect huge.npy -o x.wav", "cut short"),
        ("protect array.npy -o alias.npy", "would overwrite"),
        ("protect array.npy -o x.mp3", "must end in .wav"),
        ("protect array.npy -o nowhere/x.wav", "cannot write"),
        ("protect array.npy -o x.wav --rate 1", "rate must be"),
        ("restore sent.wav -o x.wav", "holds an array"),
        ("restore sent.wav -o sent.wav", "would overwrite"),
        ("restore array.npy -o x.npy", "no realcode stream"),
        ("restore notes.txt -o x.npy", "no realcode stream"),
        ("restore text.npy -o x.npy", "no realcode stream"),
    ]:
        status, text = command(*arguments.split())
        assert status == 1 and cause in text and text.count("\n") == 1, text
    status, text = command("restore", SPEECH, "-o", "x.wav")
    assert status == 1 and "no realcode stream" in text
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_script_leaves_nothing(tmp_path, stop):
    np.save(tmp_path / "long.npy", np.ones(10**7, np.uint8))
    words = [Path(sys.executable).with_name("realcode"), "protect", "long.npy", "-o", "sent.wav"]
    with subprocess.Popen(
        words, cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        while process.poll() is None and not list(tmp_path.glob(".*/draft.wav")):
            time.sleep(0.01)
        process.send_signal(stop)
    assert process.returncode == 130 and os.listdir(tmp_path) == ["long.npy"]
