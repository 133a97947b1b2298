"""Interaural differences, measured the same way on rendered sound and on a SOFA file."""

import h5py
import numpy as np

from quadbox.spatial.geometry import unit_vectors

OCTAVES_HZ = (500, 1000, 2000, 4000, 8000)


def _spectra(ears, rate):
    size = max(4096, ears.shape[-1])
    return np.fft.rfftfreq(size, 1 / rate), np.fft.rfft(ears, size)


def time_difference_us(ears, rate):
    """How much sooner the left ear hears (..., 2, samples): the best match from 200 to 1500 Hz."""
    frequencies, spectra = _spectra(ears, rate)
    band = (frequencies >= 200) & (frequencies <= 1500)
    cross = spectra[..., 0, band] * spectra[..., 1, band].conj()
    lags_us = np.arange(-1000, 1001, 2)
    steering = np.exp(-2j * np.pi * np.outer(frequencies[band], lags_us * 1e-6))
    return lags_us[((cross / np.abs(cross)) @ steering).real.argmax(axis=-1)]


def level_difference_db(ears, rate, octaves=OCTAVES_HZ):
    """How much louder the left ear is, in each octave: shape (..., octaves)."""
    frequencies, spectra = _spectra(ears, rate)
    bands = np.array([(frequencies >= f / 2**0.5) & (frequencies < f * 2**0.5) for f in octaves])
    power = np.abs(spectra) ** 2 @ bands.T
    return 10 * np.log10(power[..., 0, :] / power[..., 1, :])


def measurements(path):
    """Directions, impulses (n, 2, samples) and rate of a plain SOFA file, without our reader."""
    with h5py.File(path) as file:
        azimuth, elevation, _ = file["SourcePosition"][()].T
        return unit_vectors(azimuth, elevation), file["Data.IR"][()], file["Data.SamplingRate"][0]
