"""`realcode restore` through rooms, telephone lines, and sound cards that misbehave. The seeds are arbitrary."""

import re

import numpy as np
import pytest
import soundfile
from conftest import ROOT, SPEECH
from links import SAMPLE_RATE, filtered, hurt, recorded, shifted, snr
from PIL import Image
from scipy.signal import resample_poly

import realcode as rc
from realcode._lab.rooms import through_room
from realcode._link.assembly import InMemory
from realcode._link.demodulators import demodulators_for
from realcode._link.receiver import Receiver, first_stream
from realcode._modem.tape import Tape

GOLDEN = ROOT / "tests/golden"


def send(command, count, *options):
    """A white message, and its carrier."""
    np.save("white.npy", white := np.random.default_rng(count).standard_normal(count))
    assert command("protect", "white.npy", "-o", "sent.wav", *options)[0] == 0
    return white, soundfile.read("sent.wav")[0]


def restore(command, white, sound, sample_rate=SAMPLE_RATE, depth="PCM_16"):
    """The message's SNR, which the command must have estimated well, and all that it said."""
    soundfile.write("heard.wav", sound, sample_rate, depth)
    status, text = command("restore", "heard.wav", "-o", "got.npy")
    assert status in (0, 3), text
    real = snr(np.load("got.npy"), white)
    assert abs(float(re.search(r"SNR: (\S+)", text)[1]) - real) < 1
    return real, text


@pytest.mark.parametrize("seconds, direct, least", [(0.25, 10, 35), (0.3, 0, 33), (0.5, -6, 28), (0.4, -20, 28)])
def test_a_room_with_clicks_and_a_wrong_clock(command, seconds, direct, least):
    rng = np.random.default_rng(abs(direct))
    white, sound = send(command, 63_000)
    heard = recorded(through_room(sound, rng, seconds, direct), 48_000, speed=1 + rng.uniform(-1e-4, 1e-4))
    assert restore(command, white, hurt(heard, rng, hiss=40))[0] > least


@pytest.mark.parametrize(
    "side, turns, rate", [(256, 0, 0.75), (256, 1, 0.75), (230, 2, 0.75), (224, 3, 0.75), (160, 3, 0.3)]
)
def test_a_photograph_crosses_a_room_that_rings(command, side, turns, rate):
    """Its frames resemble each other, which those of a white message do not."""
    photo = np.rot90(Image.open(ROOT / "realcode/data/camera.png").resize((side, side)), turns).astype(float)
    np.save("photo.npy", photo)
    command("protect", "photo.npy", "-o", "sent.wav", "--rate", rate)
    rng = np.random.default_rng(turns)
    heard = recorded(through_room(soundfile.read("sent.wav")[0], rng, 0.5, -12), 48_000, speed=1.00005)
    assert restore(command, photo, hurt(heard, rng, hiss=40))[0] > 30


def test_a_cut_in_a_room_spares_the_frames_on_both_sides(command):
    rng = np.random.default_rng(0)
    white, sound = send(command, 63_000)
    heard = np.delete(hurt(through_room(sound, rng, 0.2, -2), rng, hiss=40), slice(95_000, 99_800))
    soundfile.write("heard.wav", heard, SAMPLE_RATE)
    assert command("restore", "heard.wav", "-o", "got.npy")[0] == 3
    frames = [snr(*pair) for pair in zip(np.split(np.load("got.npy"), 8), np.split(white, 8), strict=True)]
    assert min(frames[:3]) > 29  # in ten rooms the least was 30; with the slots beyond the cut in their run, 26
    assert min(frames[6:]) > 21  # the least was 23, since so few frames learn a room poorly


@pytest.mark.parametrize("hertz", [-5, 2, 4, 40])
def test_a_carrier_offset_is_not_taken_for_the_clock_of_a_room(command, hertz):
    rng = np.random.default_rng(0)
    white, sound = send(command, 38_000)
    assert restore(command, white, hurt(shifted(through_room(sound, rng, 0.2, -2), hertz), rng, hiss=40))[0] > 28


def test_a_player_that_clicks_into_a_room(command):
    rng = np.random.default_rng(0)
    white, sound = send(command, 63_000)
    assert restore(command, white, through_room(hurt(sound, rng, hiss=40), rng, 0.3, 0))[0] > 25


@pytest.mark.parametrize("delay, gain", [(960, 0.3), (7000, -0.3), (-500, 0.5)])
def test_one_echo(command, delay, gain):
    white, sound = send(command, 40_000)
    sound = np.pad(sound, 7000)
    assert (
        restore(command, white, hurt(sound + gain * np.roll(sound, delay), np.random.default_rng(0), hiss=40))[0] > 38
    )


def test_a_room_of_two_batches_has_no_seam_and_a_steady_progress_bar(command):
    rng = np.random.default_rng(0)
    white, sound = send(command, 300_000)
    heard, times = hurt(through_room(sound, rng, 0.6, -3), rng, hiss=40), []
    receiver = Receiver(demodulators_for(Tape(heard), SAMPLE_RATE), times.append)
    stream, _ = first_stream(receiver, lambda lock: InMemory(lock.layout, None), len(heard))
    frames = [
        snr(stream.restored().data[span], white[span]) for span in map(stream.layout.span, range(stream.layout.total))
    ]
    assert min(frames) > max(33, np.median(frames) - 2.5), frames
    assert np.diff(np.maximum.accumulate(times)).max() < 0.3 * len(heard) < times[-1]


def test_a_false_or_late_start_in_a_room_spoils_only_itself():
    rng = np.random.default_rng(0)
    white = rng.standard_normal(63_000)
    sound = rc.modulate(rc.protect(white))
    once, twice = (
        hurt(through_room(sent, np.random.default_rng(1), 0.5, -8), rng, hiss=40)
        for sent in (sound, np.concatenate([sound[:90_000], np.zeros(20_000), sound]))
    )
    [late], again = rc.receive(once[15_000:]), list(rc.receive(twice))[-1]
    assert late.start < 0 and snr(late.data[24_000:], white[24_000:]) > 25
    assert again.ok and snr(again.data, white) > 29


def test_repaired_counts_only_what_stands_out(command):
    rng = np.random.default_rng(0)
    white, sound = send(command, 38_000)
    heard = through_room(sound, rng, 0.3, 3) + 1e-3 * rng.standard_normal(len(sound) + 14_399)
    for share in 0, 0.05:
        text = restore(command, white, heard * (np.arange(len(heard)) % 12_000 >= share * 12_000))[1]
        assert abs(float(re.search(r"Repaired: (\S+)%", text)[1]) / 100 - share) < 0.005, text


FAULTS = {
    "a dropped sample": lambda sound: np.delete(sound, 49_560),
    "a repeated sample in each frame": lambda sound: np.insert(sound, at := np.arange(9000, 99_000, 21_000), sound[at]),
    "silence for a tenth of each frame": lambda sound: sound * (np.arange(len(sound)) % 22_000 > 2000),
    "1 Hz": lambda sound: shifted(sound, 1),
    "-4 Hz": lambda sound: shifted(sound, -4),
    "50 Hz": lambda sound: shifted(sound, 50),
    "1% fast": lambda sound: recorded(sound, SAMPLE_RATE, speed=1.01),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_of_the_sound_card_cost_little(command, fault):
    white, sound = send(command, 38_000)
    assert restore(command, white, hurt(FAULTS[fault](sound), np.random.default_rng(0)))[0] > 55


def telephone(sound, hertz):
    band = filtered(filtered(shifted(sound, hertz), "highpass", 300, order=4), "lowpass", 3400, order=8)
    return resample_poly(recorded(band, SAMPLE_RATE, speed=1.00007), 1, 6)


@pytest.mark.parametrize("count, hertz", [(100, 50), (15_000, 0), (15_000, -50), (45_000, 13.7)])
def test_the_voice_band_comes_near_the_noise_of_a_telephone(command, count, hertz):
    white, sound = send(command, count, "--band", "voice")
    line = telephone(sound, hertz)
    soundfile.write("heard.wav", line, 8000, "ULAW")
    assert command("restore", "heard.wav", "-o", "got.npy")[0] == 0
    assert snr(np.load("got.npy"), white) > snr(soundfile.read("heard.wav")[0], line) - 2


def test_the_golden_voice_recording_opens(command):
    """It was made by version 1 of the voice band, and must never be made again."""
    assert command("restore", GOLDEN / "voice.flac", "-o", "got.wav")[0] == 0
    got, sample_rate = soundfile.read("got.wav")
    assert sample_rate == 16_000 and snr(got, soundfile.read(SPEECH)[0][12_000:18_000]) > 60


@pytest.mark.parametrize("name, options", [("wide.flac", ()), ("voice.flac", ("--band", "voice"))])
def test_carriers_stay_as_they_are(command, name, options):
    """To within the last bit, in which machines may differ."""
    soundfile.write("speech.wav", soundfile.read(SPEECH)[0][12_000:18_000], 16_000)
    command("protect", "speech.wav", "-o", "sent.wav", *options)
    sent, golden = (soundfile.read(path, dtype="int16")[0] for path in ("sent.wav", GOLDEN / name))
    assert abs(sent - golden).max() <= 1


def test_a_bare_stream_has_no_band(command):
    status, text = command("protect", SPEECH, "-o", "sent.npy", "--band", "voice")
    assert status == 1 and "is for a carrier of sound" in text


@pytest.mark.parametrize("sample_rate, speed", [(44_100, "91.9%"), (96_000, "200.0%")])
def test_a_wrong_speed_is_named_and_allowed_for(command, sample_rate, speed):
    white, sound = send(command, 20_000)
    real, text = restore(command, white, sound, sample_rate)
    assert real > 70 and f"plays at {speed} of the right speed" in text


@pytest.mark.parametrize("sample_rate", [3000, 8000, 16_000, 22_050])
def test_a_sample_rate_that_is_too_low_is_named(command, sample_rate):
    _, sound = send(command, 20_000)
    soundfile.write("heard.wav", resample_poly(sound, sample_rate, SAMPLE_RATE), sample_rate)
    text = command("restore", "heard.wav", "-o", "got.npy")[1]
    assert f"{sample_rate} Hz is too low" in text and ("--band voice" in text) == (sample_rate > 3000)


def test_only_causes_that_can_apply_are_named(command):
    rng = np.random.default_rng(0)
    hiss, (_, voice) = 0.01 * rng.standard_normal(200_000), send(command, 10_000, "--band", "voice")
    for sound, named, left_out in [
        (0 * hiss, "silent", "faint"),
        (hiss, "too faint", "--band voice"),
        (filtered(hiss, "lowpass", 3000, order=8), "--band voice", "tuned"),
        (shifted(voice, 330), "tuned more than 216 Hz off", "--band voice"),
    ]:
        soundfile.write("heard.wav", sound, SAMPLE_RATE)
        status, text = command("restore", "heard.wav", "-o", "got.npy")
        assert status == 1 and named in text and left_out not in text, text
