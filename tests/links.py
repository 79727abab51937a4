"""A sound link for the tests, played by NumPy and SciPy."""

import numpy as np
from scipy.signal import butter, hilbert, resample, sosfilt

SAMPLE_RATE = 48_000


def snr(estimate, truth):
    return 10 * np.log10(np.sum(truth**2) / (np.sum((estimate - truth) ** 2) + 1e-300))


def hurt(sound, rng, hiss=60):
    """Fifty clicks and two dropouts of 5 ms a second, and hiss so many dB down."""
    level, seconds = sound.std(), len(sound) / SAMPLE_RATE
    damaged = sound.copy()
    clicks = rng.choice(len(sound), round(50 * seconds))
    damaged[clicks] += level * rng.uniform(-5, 5, len(clicks))
    for start in rng.choice(len(sound), round(2 * seconds)):
        damaged[start : start + SAMPLE_RATE // 200] = 0
    return (damaged + level * 10 ** (-hiss / 20) * rng.standard_normal(len(sound))).clip(-1, 1)


def filtered(sound, kind, frequency, order=2):
    """Through a "lowpass" or "highpass" Butterworth filter."""
    return sosfilt(butter(order, frequency, kind, fs=SAMPLE_RATE, output="sos"), sound)


def recorded(sound, sample_rate, speed):
    """As a recorder at this sample rate hears it, if it is played at this speed and after some silence."""
    padded = np.pad(sound, (15_442, 9_600))
    return resample(padded, round(len(padded) * sample_rate / SAMPLE_RATE / speed))


def shifted(sound, hertz):
    """With every frequency raised by so much, as by the carrier offset of a single-sideband radio."""
    return (hilbert(sound) * np.exp(2j * np.pi * hertz * np.arange(len(sound)) / SAMPLE_RATE)).real
