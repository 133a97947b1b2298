"""Run by the Python that has EBU's `ear`: reads rings and azimuths as JSON, prints their gains."""

import json
import sys

from ear.core import bs2051, point_source
from ear.core.geom import PolarPosition, cart
from ear.core.layout import Channel, Layout


def panner_for(ring):
    if isinstance(ring, str):
        return point_source.configure(bs2051.get_layout(ring).without_lfe)
    channels = [Channel(f"S{n}", PolarPosition(azimuth, 0, 1)) for n, azimuth in enumerate(ring)]
    return point_source.configure(Layout("ring", channels))


def gains(ring, azimuths):
    panner = panner_for(ring)
    return [panner.handle(cart(azimuth, 0, 1)).tolist() for azimuth in azimuths]


if __name__ == "__main__":
    print(json.dumps([gains(*case) for case in json.load(sys.stdin)]))
