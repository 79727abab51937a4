"""Files as people have them: lossy and piped sound, what phones record, pictures, and what an output cannot hold."""

import os
import re
import struct
import zlib
from itertools import accumulate
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile
from conftest import ROOT, SPEECH
from links import snr
from PIL import Image
from scipy.io import wavfile

import realcode as rc
from realcode._cli.contents import PIECE
from realcode._cli.sound_input import JOINED, by_ffmpeg, has_unstated_samples, joined_format, read_sound

speech = soundfile.read(SPEECH)[0][8000:40_000]


def audio_frame(sound, sample_rate):
    frame = av.AudioFrame.from_ndarray(sound[None], "dbl", "mono")
    frame.sample_rate, frame.pts = sample_rate, 0
    return frame


def encode(name, sound, sample_rate, codec):
    with av.open(name, "w") as file:
        track = file.add_stream(codec, rate=sample_rate, layout="mono")
        file.mux(track.encode(audio_frame(sound, sample_rate)) + track.encode(None))


def carry(command, source, output):
    """What the two commands printed."""
    (sent, first), (got, second) = command("protect", source, "-o", "c.npy"), command("restore", "c.npy", "-o", output)
    assert sent == got == 0, first + second
    return first + second


def printed_snr(text):
    return float(re.search(r"Estimated SNR: (\S+)", text)[1])


def stating(size, wav):
    """The bytes of this WAV, with a header that states so many bytes of samples."""
    start = wav.index(b"data") + 8
    return wav[: start - 4] + struct.pack("<I", size) + wav[start:]


def mp3_without_a_length():
    soundfile.write("a", speech, 16_000, format="MP3")
    frames = Path("a").read_bytes()
    Path("a").write_bytes(frames[frames.index(frames[:2], frames.index(b"Xing")) :])  # the first frame held it
    return 2


def piped_rf64():
    soundfile.write("a", speech, 16_000, format="RF64")
    whole = Path("a").read_bytes()
    sizes = whole.index(b"ds64") + 8
    Path("a").write_bytes(whole[:sizes] + bytes(24) + whole[sizes + 24 :])
    return 2


def chained(subtype):
    for name in "one.ogg", "two.ogg":
        soundfile.write(name, speech, 16_000, subtype)
    Path("a").write_bytes(Path("one.ogg").read_bytes() + Path("two.ogg").read_bytes())
    return 4


def voice_memo():
    encode("a.m4a", speech, 16_000, "aac")
    os.rename("a.m4a", "a")
    return 2


@pytest.mark.parametrize(
    "make", [mp3_without_a_length, piped_rf64, lambda: chained("VORBIS"), lambda: chained("OPUS"), voice_memo]
)
def test_sound_is_read_whole(command, make):
    seconds = make()
    carry(command, "a", "b.wav")
    got, sample_rate = soundfile.read("b.wav")
    assert sample_rate == 16_000 and seconds <= len(got) / sample_rate < seconds + 0.2
    assert np.isclose(np.sum(got**2), seconds / 2 * np.sum(speech**2), rtol=0.2)


@pytest.mark.parametrize("kind", ["WAV", "RF64", "AIFF", "AU"])
def test_a_header_that_states_too_little_gets_a_notice(command, kind):
    for name, length in ("short", 8000), ("long", len(speech)):
        soundfile.write(name, speech[:length], 16_000, format=kind)
    head = Path("short").read_bytes()[:-16_000]
    Path("stale").write_bytes(head + Path("long").read_bytes()[len(head) :])
    assert "its header states" in carry(command, "stale", "b.wav") and "header" not in carry(command, "long", "b.wav")


@pytest.mark.parametrize("subtype", ["ULAW", "PCM_U8", "PCM_16"])
def test_samples_are_not_taken_for_a_chunk(subtype, tmp_path):
    soundfile.write(path := tmp_path / "a.wav", speech, 16_000, subtype)
    whole = path.read_bytes()
    for size in range(0, 30_000, 100):
        path.write_bytes(stating(size, whole))
        assert has_unstated_samples(path)


@pytest.mark.parametrize(
    "kind, subtype", [("WAV", "PCM_16"), ("AIFF", "PCM_16"), ("CAF", "PCM_16"), ("WAV", "IMA_ADPCM"), ("WAV", "GSM610")]
)
def test_sound_after_the_end_gets_a_notice_and_a_chunk_does_not(kind, subtype, tmp_path):
    soundfile.write(path := tmp_path / "a", speech, 16_000, subtype, format=kind)
    whole, chunk = path.read_bytes(), b"id3 " + (5000).to_bytes(4, "little" if kind == "WAV" else "big") + 5000 * b"x"
    tags = [(start + 200 * b"x", 0) for start in (b"ID3\3\0", b"APETAGEX", b"LYRICSBEGIN")]
    for rest, notices in (whole, 1), (whole[5000:], 1), (chunk, 0), *tags:
        path.write_bytes(whole + rest)
        assert len(read_sound(path, tmp_path / "scratch", True).caveats) == notices


@pytest.mark.parametrize("subtype", ["GSM610", "G721_32", "MPEG"])
@pytest.mark.parametrize("size", [0, 2600])
def test_a_compressed_wav_that_was_cut_off_is_whole_or_gets_a_notice(subtype, size, tmp_path):
    if subtype == "MPEG":
        encode(str(path := tmp_path / "a.wav"), speech, 16_000, "mp3")
    else:
        soundfile.write(path := tmp_path / "a.wav", speech, 16_000, subtype)
    path.write_bytes(stating(size, path.read_bytes()))
    sound = read_sound(path, tmp_path / "scratch", True)
    is_whole = sound.shape[0] >= len(speech)
    assert is_whole == (subtype == "MPEG" or not size) and len(sound.caveats) == (not is_whole)


@pytest.mark.parametrize("kind", ["WAV", "RF64", "AIFF", "CAF", "FLAC"])
def test_files_that_cat_has_joined_get_a_notice(kind, tmp_path):
    soundfile.write(path := tmp_path / "a", speech, 16_000, format=kind)
    assert not read_sound(path, tmp_path / "scratch", True).caveats
    path.write_bytes(2 * path.read_bytes())
    sound = read_sound(path, tmp_path / "scratch", True)
    assert JOINED in sound.caveats and np.array_equal(sound.samples[:20_000], speech[:20_000])


def test_a_big_endian_wav_is_not_read_with_its_bytes_swapped(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", speech, 16_000, endian="BIG")
    assert np.array_equal(read_sound(path, tmp_path / "scratch", True).samples[:], speech)
    path.write_bytes(2 * path.read_bytes())
    with pytest.raises(ValueError, match="big-endian"):
        read_sound(path, tmp_path / "scratch", True)


def test_a_joint_is_found_across_two_reads(tmp_path):
    for gap in range(PIECE - 14, PIECE + 2):
        (path := tmp_path / "a").write_bytes(b"RIFF\n\0\0\0WAVE" + bytes(gap) + b"RIFF\n\0\0\0WAVE")
        assert joined_format(path) == "WAV"


def test_a_second_header_does_not_spoil_a_carrier_of_floats(command):
    """SciPy's header is no whole number of floats long."""
    for name, values in ("a.wav", [1, 2]), ("b.wav", [3, 4, 5]):
        wavfile.write(name, 48_000, rc.modulate(rc.protect(values)).astype("f4"))
    assert (Path("b.wav").read_bytes().index(b"data") + 8) % 4
    Path("both.wav").write_bytes(Path("a.wav").read_bytes() + Path("b.wav").read_bytes())
    status, text = command("restore", "both.wav", "-o", "got.npy")
    assert status == 0 and JOINED in text and np.load("got.npy").tolist() == [1, 2]


def test_a_stale_wav_that_only_ffmpeg_reads_is_whole_and_a_tag_is_not_sound(tmp_path):
    encode(str(path := tmp_path / "a.wav"), speech, 16_000, "g722")
    whole = path.read_bytes()
    for data in stating(8000, whole), whole + b"TAG" + bytes(125):
        path.write_bytes(data)
        assert read_sound(path, tmp_path / "scratch", True).shape == (len(speech), 1)


def test_a_failed_restore_says_what_was_not_read(command):
    soundfile.write("short.aiff", np.zeros(1000), 48_000)
    soundfile.write("a.aiff", rc.modulate(rc.protect([1, 2])), 48_000)
    head = Path("short.aiff").read_bytes()[:-2000]
    Path("a.aiff").write_bytes(head + Path("a.aiff").read_bytes()[len(head) :])
    Path("nothing").touch()
    for name, cause in ("a.aiff", "its header states"), ("nothing", "it is empty"):
        status, text = command("restore", name, "-o", "b.npy")
        assert status == 1 and cause in text


def test_a_recording_is_read_past_a_stale_size_of_its_data(command):
    soundfile.write("a.wav", np.pad(rc.modulate(rc.protect([1, 2])), (48_000, 0)), 48_000)
    Path("a.wav").write_bytes(stating(2000, Path("a.wav").read_bytes()))
    assert command("restore", "a.wav", "-o", "b.npy")[0] == 0 and np.load("b.npy").tolist() == [1, 2]


def test_short_vorbis_keeps_its_end(command):
    for name, length in ("short.ogg", 1920), ("long.ogg", len(speech)):
        soundfile.write(name, speech[:length], 16_000)
    carry(command, "short.ogg", "b.wav")
    assert snr(soundfile.read("b.wav")[0], soundfile.read("short.ogg")[0]) > 60
    Path("chain.ogg").write_bytes(Path("long.ogg").read_bytes() + Path("short.ogg").read_bytes())
    carry(command, "chain.ogg", "b.wav")
    assert abs(soundfile.info("b.wav").frames - len(speech) - 1920) < 512


def test_a_tag_need_not_be_utf8(command):
    with soundfile.SoundFile("a.flac", "w", 16_000, 1) as file:
        file.title = "cafe"
        file.write(speech)
    Path("a.flac").write_bytes(Path("a.flac").read_bytes().replace(b"=cafe", b"=caf\xe9"))
    carry(command, "a.flac", "b.wav")
    assert np.array_equal(soundfile.read("b.wav")[0], speech)


def test_a_tag_does_not_become_sound(command):
    encode("mp3.wav", speech, 16_000, "mp3")
    assert "damaged" not in carry(command, "mp3.wav", "b.wav") and soundfile.info("b.wav").frames >= len(speech)
    for kind in "WAV", "RF64", "FLAC":
        with soundfile.SoundFile("a", "w", 16_000, 1, format=kind) as file:
            file.write(speech)
            if kind == "WAV":
                file.title = "written after the samples"
        for tail in b"", b"TAG" + 125 * b"x":
            Path("a").write_bytes(Path("a").read_bytes() + tail)
            assert not re.search("damaged|header", carry(command, "a", "b.wav"))
            assert np.array_equal(soundfile.read("b.wav")[0], speech)


@pytest.mark.parametrize("codec", ["pcm_f32le", "pcm_f64le", "pcm_s32le", "pcm_s24le"])
def test_a_mov_keeps_its_depth(command, codec):
    encode("a.mov", faint := 1e-3 * speech, 16_000, codec)
    carry(command, "a.mov", "b.wav")
    assert snr(soundfile.read("b.wav")[0], faint) > (55 if "24" in codec else 100)


@pytest.mark.parametrize("channels", range(3, 10))
def test_surround_in_vorbis_is_whole_and_in_the_order_of_a_wav(channels, tmp_path):
    tones = 200 * np.arange(1, channels + 1)
    soundfile.write(path := tmp_path / "a.ogg", 0.2 * np.sin(np.outer(np.arange(8000) * np.pi / 4000, tones)), 8000)
    ours, theirs = read_sound(path, tmp_path / "a", True), by_ffmpeg(path, tmp_path / "b", True)
    assert ours.shape == (8000, channels) and not ours.caveats
    assert np.allclose(ours.samples[:5000], theirs.samples[:5000], atol=1e-4)


def test_surround_in_opus_is_in_the_order_of_a_wav(tmp_path):
    tones = 20 * np.array([15, 25, 35, 3, 45, 55])  # the fourth speaker is for the bass
    sound = 0.2 * np.sin(np.outer(np.arange(48_000) * np.pi / 24_000, tones))
    frame = av.AudioFrame.from_ndarray(sound.reshape(1, -1), "dbl", "5.1")
    frame.sample_rate, frame.pts = 48_000, 0
    with av.open(path := tmp_path / "a.opus", "w") as file:
        track = file.add_stream("libopus", rate=48_000, layout="5.1")
        file.mux(track.encode(frame) + track.encode(None))
    got = read_sound(path, tmp_path / "scratch", True).samples[: sound.size].reshape(-1, 6)
    assert np.array_equal(abs(np.fft.rfft(got, axis=0)).argmax(axis=0), tones)


def test_deep_alac_keeps_its_depth(command):
    soundfile.write("a.caf", faint := 1e-3 * speech, 16_000, "ALAC_24")
    carry(command, "a.caf", "b.wav")
    assert snr(soundfile.read("b.wav")[0], faint) > 50


def test_an_odd_number_of_bytes_fits_an_aiff(command):
    soundfile.write("a.wav", speech[:8001], 16_000, "PCM_U8")
    carry(command, "a.wav", "b.aiff")
    assert np.array_equal(soundfile.read("b.aiff")[0], soundfile.read("a.wav")[0])


def test_a_film_gets_a_notice(command):
    with av.open("a.mkv", "w") as file:
        video, sound = file.add_stream("ffv1", width=16, height=16), file.add_stream("flac", rate=16_000, layout="mono")
        file.mux(video.encode(av.VideoFrame(16, 16, "yuv420p")) + video.encode(None))
        file.mux(sound.encode(audio_frame(speech, 16_000)) + sound.encode(None))
    assert "Only the first sound track" in carry(command, "a.mkv", "b.wav")


def test_a_tiff_comes_back_as_it_is_seen(command):
    pixels = np.random.default_rng(0).integers(65_536, size=(20, 30), dtype="u2")
    for stored in pixels, pixels.astype("u1"), pixels.astype("f4"):
        for orientation, turns in (3, 2), (6, -1), (8, 1):
            Image.fromarray(stored).save("a.tif", tiffinfo={274: orientation})
            carry(command, "a.tif", "b.npy")
            assert np.allclose(np.load("b.npy")[..., 0], np.rot90(stored, turns), atol=0.01)
    Image.fromarray(pixels).save("a.tif")
    black_is_zero, white_is_zero = (struct.pack("<HHIHH", 262, 3, 1, kind, 0) for kind in (1, 0))
    Path("a.tif").write_bytes(Path("a.tif").read_bytes().replace(black_is_zero, white_is_zero))
    carry(command, "a.tif", "b.png")
    assert np.array_equal(Image.open("b.png"), 65_535 - pixels)


def tiff(pixels, has_planes=False, is_compressed=False, bits=None):
    """Of one row, as Pillow could not write it. `pixels` has the shape (columns, channels)."""
    order, (columns, channels) = ">" if pixels.dtype.byteorder == ">" else "<", pixels.shape
    strips = [plane.tobytes() for plane in (pixels.T if has_planes else [pixels])]
    if bits:
        strips = [np.packbits(pixels >> np.arange(bits)[::-1] & 1).tobytes()]
    strips = [zlib.compress(strip) if is_compressed else strip for strip in strips]
    sizes = tuple(map(len, strips))
    tags = {256: columns, 257: 1, 258: (bits or 8 * pixels.itemsize,) * channels, 259: 8 if is_compressed else 1}
    tags |= {262: 1 + (channels == 3), 273: tuple(accumulate(sizes[:-1], initial=8)), 277: channels, 279: sizes}
    tags |= {284: 1 + has_planes, 339: " uif".index(pixels.dtype.kind)}
    tags |= {2: {338: 2}, 4: {338: (0, 0, 0)}}.get(channels, {})
    body, directory = b"".join(strips), struct.pack(f"{order}H", len(tags))
    for tag, values in sorted(tags.items()):
        shorts = np.array(values, f"{order}u2")
        field = shorts.tobytes() if shorts.size <= 2 else struct.pack(f"{order}I", 8 + len(body))
        directory += struct.pack(f"{order}HHI4s", tag, 3, shorts.size, field)
        body += shorts.tobytes()
    return (
        (b"MM" if order == ">" else b"II") + struct.pack(f"{order}HI", 42, 8 + len(body)) + body + directory + bytes(4)
    )


def test_a_dark_tiff_of_twelve_bits_keeps_its_numbers(command):
    Path("a.tif").write_bytes(tiff(np.array([[0], [17], [249], [100]], "u2"), bits=12))
    carry(command, "a.tif", "b.npy")
    assert np.load("b.npy").ravel().tolist() == [0, 17, 249, 100]


def test_a_tiff_of_several_bands_is_not_cut_to_one(command):
    """Pillow refuses it, or takes it for its first band, by its version."""
    Path("a.tif").write_bytes(tiff(np.full((4, 4), 100, "u1"), has_planes=True, is_compressed=True))
    assert command("protect", "a.tif", "-o", "c.npy")[0] == 1


@pytest.mark.parametrize(
    "dtype, channels, has_planes, is_compressed",
    [("i1", 1, False, False), (">f4", 1, False, True), ("<u2", 3, True, False), ("u1", 2, True, True)],
)
def test_a_tiff_that_pillow_would_misread_is_refused(command, dtype, channels, has_planes, is_compressed):
    Path("a.tif").write_bytes(tiff(np.full((4, channels), 100, dtype), has_planes, is_compressed))
    status, text = command("protect", "a.tif", "-o", "c.npy")
    assert status == 1 and "misreads a TIFF" in text
    Path("a.tif").write_bytes(tiff(np.full((4, 1), 100, ">f4")))
    carry(command, "a.tif", "b.npy")
    assert np.allclose(np.load("b.npy"), 100)


def test_a_heic_photo_is_read_upright(command):
    """It is the bundled colour photograph at a tenth of its size, stored on its side."""
    carry(command, ROOT / "tests/golden/coffee.heic", "b.png")
    small = np.asarray(Image.open(ROOT / "realcode/data/coffee.png").reduce(10), float)
    assert snr(np.asarray(Image.open("b.png")), small) > 20


def test_a_picture_that_is_cut_short_gives_no_traceback(command):
    first, *rest = map(Image.fromarray, np.random.default_rng(0).integers(256, size=(3, 8, 8, 3), dtype="u1"))
    for name in "a.gif", "a.png", "a.tif", "a.webp":
        first.save(name, save_all=True, append_images=rest)
    for path in *Path().glob("a.*"), ROOT / "tests/golden/coffee.heic":
        for length in range(20, len(data := path.read_bytes()), len(data) // 12):
            Path("cut").write_bytes(data[:length])
            status, text = command("protect", "cut", "-o", "c.npy")
            assert status == 0 or "cannot read cut" in text


def test_a_phone_records_the_carrier(command):
    command("protect", SPEECH, "-o", "sent.wav")
    encode("heard.m4a", *soundfile.read("sent.wav"), "alac")
    assert command("restore", "heard.m4a", "-o", "got.wav")[0] == 0
    assert snr(soundfile.read("got.wav")[0], soundfile.read(SPEECH)[0]) > 60


def test_lossy_sound_keeps_its_peaks(command):
    soundfile.write("loud.ogg", (16 * speech).clip(-1, 1), 16_000)
    carry(command, "loud.ogg", "b.wav")
    sent = soundfile.read("loud.ogg")[0]
    assert abs(sent).max() > 1.05 and snr(soundfile.read("b.wav")[0], sent) > 100


def test_the_printed_snr_is_that_of_the_file(command):
    soundfile.write("faint.wav", 1e-5 * speech, 16_000, "FLOAT")
    soundfile.write("peaky.wav", 1.04 * np.sin(np.arange(9000) / 9), 16_000, "FLOAT")
    for name in "faint.wav", "peaky.wav":
        text = carry(command, name, "b.flac")
        real = snr(soundfile.read("b.flac")[0], soundfile.read(name)[0])
        assert real < 45 and abs(printed_snr(text) - real) < 0.2 and "rounded, clipped" in text

    grey = np.asarray(Image.open(ROOT / "realcode/data/camera.png"))[100:200, 200:300]
    deep = 256 * grey.astype("u2") + np.random.default_rng(0).integers(256, size=grey.shape, dtype="u2")
    for pixels, output, widening in (grey, "b.jpg", 1.0), (deep, "b.bmp", 257.0):
        Image.fromarray(pixels).save("a.png")
        text = carry(command, "a.png", output)
        assert abs(printed_snr(text) - snr(widening * np.asarray(Image.open(output)), 1.0 * pixels)) < 0.2

    np.save("white.npy", white := np.random.default_rng(0).standard_normal(50_000))
    command("protect", "white.npy", "-o", "c.npy")
    np.save("c.npy", np.load("c.npy")[20_000:])
    status, text = command("restore", "c.npy", "-o", "b.npy")
    assert status == 3 and abs(printed_snr(text) - snr(np.load("b.npy"), white)) < 0.5


def test_webp_keeps_the_colours_under_transparent_pixels(command):
    pixels = np.random.default_rng(0).integers(1, 256, (16, 16, 4), dtype="u1")
    pixels[:8, :, 3] = 0
    Image.fromarray(pixels).save("a.png")
    carry(command, "a.png", "b.webp")
    assert np.array_equal(Image.open("b.webp"), pixels)


def test_what_is_left_out_is_said(command):
    first, *others = (Image.new("L", (8, 8), shade) for shade in (0, 90, 200))
    for name in "a.gif", "a.png", "a.tif", "a.webp":
        first.save(name, save_all=True, append_images=others)
        assert "first of its 3 frames" in carry(command, name, "b.png")
    np.save("table.npy", np.random.default_rng(0).standard_normal((99, 3)) * [1e5, 1, 1e4])
    assert "columns [1] are small" in carry(command, "table.npy", "b.npy")


@pytest.mark.parametrize("rate", [0.75, 0.5])
def test_a_second_stream_is_mentioned(command, rate):
    first, second = np.random.default_rng(0).standard_normal((2, 12_000))
    sounds = []
    for data, its_rate in (first, 0.75), (second, rate):
        np.save("a.npy", data)
        command("protect", "a.npy", "-o", "sent.wav", "--rate", its_rate)
        sounds.append(soundfile.read("sent.wav")[0])
    for follower, differs in (sounds[1], True), (sounds[0], False):
        soundfile.write("both.wav", np.append(sounds[0], follower), 48_000)
        status, text = command("restore", "both.wav", "-o", "b.npy")
        assert status == 0 and ("another stream" in text) == differs and snr(np.load("b.npy"), first) > 60


@pytest.mark.parametrize("name", ["heard.m4a", "heard.ogg"])
def test_a_lossy_recording_is_named_as_the_cause(command, photo, name):
    command("protect", "photo.png", "-o", "sent.wav")
    sound = soundfile.read("sent.wav")[0]
    if name.endswith("m4a"):
        encode(name, sound, 48_000, "aac")
    else:
        soundfile.write(name, sound, 48_000)
    status, text = command("restore", name, "-o", "got.png")
    assert status in (1, 3) and "lossy format" in text
    soundfile.write("cut.flac", sound[:60_000], 48_000)
    status, text = command("restore", "cut.flac", "-o", "got.png")
    assert status == 3 and "lossy" not in text


def test_a_hole_in_an_ogg_is_mentioned(command):
    soundfile.write("a.ogg", np.tile(speech, 3), 16_000)
    assert "damaged" not in carry(command, "a.ogg", "b.wav")
    data = Path("a.ogg").read_bytes()
    Path("a.ogg").write_bytes(data[: len(data) // 2] + bytes(3000) + data[len(data) // 2 + 3000 :])
    assert "damaged, and was left out" in carry(command, "a.ogg", "b.wav")


def test_a_format_names_its_limit(command):
    Image.new("L", (16_384, 1)).save("wide.png")
    soundfile.write("nine.wav", np.zeros((10, 9)), 8000)
    soundfile.write("odd.wav", np.zeros(10), 96_001)
    soundfile.write("empty.wav", np.zeros(0), 8000)
    for source, output, limit in [
        ("wide.png", "b.webp", "16,383 pixels"),
        ("nine.wav", "b.flac", "8 channels"),
        ("odd.wav", "b.flac", "96,001 Hz"),
        ("empty.wav", "b.flac", "cannot be empty"),
    ]:
        command("protect", source, "-o", "c.npy")
        status, text = command("restore", "c.npy", "-o", output)
        assert status == 1 and limit in text and not Path(output).exists()
