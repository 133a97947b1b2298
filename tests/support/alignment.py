"""Where a stretch of noise that a card played lies in the sound that it was made from."""

import numpy as np

LEAST_LIKENESS = 0.5
TOP = 0.3
"""The highest frequency of the noise, as a share of the sample rate."""


def find(heard, reference):
    """The place in `reference`, to a hundredth of a frame, of the first frame of `heard`.
    None if it is not in there."""
    size = 1 << len(reference).bit_length()
    spectrum = np.fft.rfft(reference, size) * np.fft.rfft(heard, size).conj()
    correlation = np.fft.irfft(spectrum)[: len(reference) - len(heard) + 1]
    peak = int(correlation.argmax())
    most = np.linalg.norm(heard) * np.linalg.norm(reference[peak : peak + len(heard)])
    if not correlation[peak] > LEAST_LIKENESS * most:
        return None
    # Newton's method, on the correlation as the sum of its sinusoids.
    place, omega = float(peak), 2 * np.pi * np.arange(len(spectrum)) / size
    for _ in range(3):
        turned = spectrum * np.exp(1j * omega * place)
        place -= (omega * turned.imag).sum() / (omega**2 * turned.real).sum()
    return place


def band_limited_noise(frames, seed, level=0.1):
    """It loops without a seam, and has nothing above TOP."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=frames))
    spectrum[int(TOP * frames) :] = 0
    noise = np.fft.irfft(spectrum, frames)
    return (noise * level / noise.std()).astype(np.float32)


def between_frames(reference, places, half=12):
    """Band-limited noise at fractional places, by a windowed sinc. It may have several channels."""
    near = np.floor(places).astype(int)[:, None] + np.arange(1 - half, half + 1)
    distance = near - places[:, None]
    window = np.i0(12 * np.sqrt(np.maximum(1 - (distance / half) ** 2, 0))) / np.i0(12)
    return np.einsum("ft...,ft->f...", reference[near], np.sinc(distance) * window)


def fit(heard, reference, place):
    """Match `heard` with `reference` played from about `place`, at a speed that is being steered.

    Returns the exact place, and what is left over in dB. Both have the shape (frames, channels).
    Only the noise's band counts. The corners of a move's glide reach far above it, where neither
    a resampler nor `between_frames` passes them whole.
    """
    places = place + np.arange(len(heard), dtype=float)
    cubic = np.vander(np.linspace(-1, 1, len(heard)), 4)
    for _ in range(3):
        expected = between_frames(reference, places)
        slope = (between_frames(reference, places + 1e-3) - expected) / 1e-3
        terms = (slope[..., None] * cubic[:, None]).reshape(-1, 4)
        places += cubic @ np.linalg.lstsq(terms, (heard - expected).ravel(), rcond=None)[0]
    return places[0], 10 * np.log10(_power(heard - expected) / _power(expected) + 1e-20)


def _power(sound):
    spectrum = np.fft.rfft(sound.T * np.hanning(len(sound)))
    return (np.abs(spectrum[:, : int(TOP * len(sound))]) ** 2).sum()
