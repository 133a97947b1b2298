"""Fuzz the WAV and MP3 header readers. Needs `pip install atheris`.

python tests/show/fuzz_headers.py -max_total_time=60
"""

import io
import sys

import atheris

with atheris.instrument_imports(include=["quadbox"]):
    from quadbox.show.mp3 import inspect_mp3
    from quadbox.show.wav import inspect_wav

STARTS = (
    b"",
    b"RIFF\0\0\0\0WAVE",
    b"BW64\0\0\0\0WAVEds64",
    b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0",
    b"\xff\xf3",
)


def check(data):
    for start in STARTS:
        content = start + data
        wav = inspect_wav(io.BytesIO(content), len(content))
        mp3 = inspect_mp3(io.BytesIO(content), len(content))
        for span in filter(None, (wav, mp3)):
            assert 0 <= span.start <= span.end <= len(content)
        if wav and wav.mend:
            mended = wav.mend.header + content[wav.start : wav.end]
            again = inspect_wav(io.BytesIO(mended), len(mended))
            assert mended[again.start : again.end] == content[wav.start : wav.end]


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
