"""Turn a layout into the table that the compiled panners read."""

from typing import TYPE_CHECKING, Any

import numpy as np

from quadbox.spatial import geometry
from quadbox.spatial.layout import Layout
from quadbox.spatial.tables import DBAP, GRID, PANNER, VBAP

if TYPE_CHECKING:
    from quadbox.spatial.mesh import Mesh


def design_panner(layout: Layout, kind: str) -> np.ndarray[Any, Any]:
    """A 0-d PANNER array for `kind`, which is "vbap" or "dbap"."""
    from quadbox.spatial.mesh import triangulate

    speakers = layout.speakers
    directions = geometry.directions(speakers)
    elevations = np.radians([speaker.elevation_deg for speaker in speakers])
    mesh = triangulate(directions)

    panner = np.zeros((), PANNER)
    panner["kind"] = {"vbap": VBAP, "dbap": DBAP}[kind]
    panner["speakers"] = len(speakers)
    panner["flat"] = mesh.flat
    panner["lowest_rad"], panner["highest_rad"] = elevations.min(), elevations.max()
    panner["direction"][:, : len(speakers)] = directions.T
    panner["position"][:, : len(speakers)] = geometry.positions(speakers).T
    panner["radius"] = np.median([speaker.distance for speaker in speakers])
    _store_shares(panner, mesh)
    _store_triangles(panner, mesh)
    return panner


def _store_shares(panner: np.ndarray[Any, Any], mesh: "Mesh") -> None:
    vertex, speaker = np.nonzero(mesh.shares)
    panner["first_share"] = np.searchsorted(vertex, np.arange(len(panner["first_share"])))
    panner["share_speaker"][: len(speaker)] = speaker
    panner["share_gain"][: len(speaker)] = mesh.shares[vertex, speaker]
    panner["open_pole"][mesh.open_poles] = 1


def _store_triangles(panner: np.ndarray[Any, Any], mesh: "Mesh") -> None:
    corners = mesh.triangles.tolist()
    sides = [((b, c), (c, a), (a, b)) for a, b, c in corners]
    owner = {side: index for index, three in enumerate(sides) for side in three}
    inverses = np.linalg.inv(mesh.vertices[mesh.triangles].transpose(0, 2, 1))

    panner["triangles"] = len(corners)
    table = panner["triangle"][: len(corners)]
    table["inverse"] = inverses
    table["vertex"] = corners
    table["across"] = [[owner[b, a] for a, b in three] for three in sides]

    steps = (np.arange(GRID) + 0.5) * 2 / GRID - 1
    for row, x in enumerate(steps):
        height = np.maximum(1 - abs(x) - np.abs(steps), 1e-3)
        for below, z in enumerate((height, -height)):
            weights = inverses @ np.array([np.full(GRID, x), steps, z])
            panner["start"][below, row] = weights.min(axis=1).argmax(axis=0)
