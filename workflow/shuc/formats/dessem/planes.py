"""Planes round a plant's power. Nothing is committed, so they must hold down to no flow."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import polynomial

from shuc.assets.hydro.production import Hydraulics
from shuc.base.arrays import Floats
from shuc.formats.dessem.deck import Deck
from shuc.formats.dessem.plants import Plant
from shuc.formats.dessem.records import by_kind

Tailrace = Callable[[Floats], Floats]
_FAMILY = "HIDRELETRICA-CURVAJUSANTE"
_PIECE = f"{_FAMILY}-POLINOMIOPORPARTES-SEGMENTO"
_PERCENT, _METRES = 1, 2
# As many as DESSEM takes.
_FLOW_POINTS = 5
_SAMPLES = 9
# A plane must lower the others' minimum by this share of capacity to be worth its rows.
_LEAST_USE = 5e-3


@dataclass(frozen=True)
class Fit:
    """A row a plane: constant, volume, flow, spill. Errors are in MW, with no spill."""

    planes: Floats
    rms_error: float
    max_error: float


def read_tailraces(deck: Deck, plants: dict[int, Plant]) -> dict[int, Tailrace]:
    """For each plant that has some, the family nearest the initial level downstream."""
    levels: dict[int, dict[int, float]] = defaultdict(dict)
    pieces: dict[tuple[int, int], list[list[float]]] = defaultdict(list)
    for listed in deck.files.records("ILIBS"):
        if "CURVAJUSANTE" not in listed.text(1):
            deck.left_out[f"the file {listed.label(3)}"] += 1
        elif name := deck.files.find("ILIBS", name=listed.text(3)):
            records = by_kind(deck.files.lines(name), 1)
            for record in records[_FAMILY]:
                with record.reading():
                    levels[record.whole(2)][record.whole(3)] = record.figure(4)
            for record in records[_PIECE]:
                with record.reading():
                    piece = [record.figure(field) for field in range(5, 12)]
                    pieces[record.whole(2), record.whole(3)].append(piece)
    found: dict[int, Tailrace] = {}
    for number, plant in plants.items():
        below = plants.get(plant.downstream)
        level = below.level(below.initial) if below else 0
        own = [(abs(at - level), n) for n, at in levels[number].items() if pieces[number, n]]
        if own:
            found[number] = partial(_on_pieces, np.array(sorted(pieces[number, min(own)[1]])))
    return found


def _on_pieces(pieces: Floats, outflow: Floats) -> Floats:
    outflow = outflow.clip(pieces[0, 0], pieces[-1, 1])
    own = pieces[np.searchsorted(pieces[:, 0], outflow, "right") - 1]
    return np.asarray(polynomial.polyval(outflow, own[:, 2:].T, tensor=False))


def fit_plant(
    plant: Plant, tailrace: Tailrace | None, volumes: tuple[float, float], spill: float
) -> Fit:
    """The concave hull of the curve, scaled down to follow it best where nothing is spilt."""
    from scipy.spatial import ConvexHull  # It takes longer to load than most cases to read.

    power = partial(_power, plant, tailrace)
    low = np.array([volumes[0], 0, 0])
    span = np.array([volumes[1] - volumes[0], plant.turbine_flow, spill])
    corners = _grid(2, _FLOW_POINTS, 2)
    heights = power(low + corners * span)
    if not (capacity := heights.max()) > 0:
        return Fit(np.zeros((1, 4)), 0, 0)
    floor = np.column_stack([corners, np.full(len(corners), -1)])
    hull = ConvexHull(np.vstack([np.column_stack([corners, heights / capacity]), floor]))
    upper = hull.equations[hull.equations[:, 3] > 1e-6]
    planes = np.unique((-upper[:, [4, 0, 1, 2]] / upper[:, [3]]).round(9), axis=0)
    planes = capacity * _useful(planes, _grid(3, _SAMPLES, 3))
    points = _grid(3, _SAMPLES, 1)
    true = power(low + points * span)
    fitted = (planes[:, 0] + points @ planes[:, 1:].T).min(axis=1)
    scale = fitted @ true / (fitted @ fitted)
    error = scale * fitted - true
    slopes = scale * np.divide(planes[:, 1:], span, out=np.zeros((len(planes), 3)), where=span > 0)
    terms = np.column_stack([scale * planes[:, 0] - slopes @ low, slopes]) + 0.0
    terms[:, 0] = terms[:, 0].round(9)
    return Fit(terms, float(np.sqrt(np.mean(error**2))), float(abs(error).max()))


def _grid(*counts: int) -> Floats:
    axes = np.meshgrid(*(np.linspace(0, 1, count) for count in counts))
    return np.column_stack([axis.ravel() for axis in axes])


def _useful(planes: Floats, points: Floats) -> Floats:
    """Those that give no power for no flow, and then each that lowers their minimum most."""
    heights = planes[:, 0] + points @ planes[:, 1:].T
    is_still = points[:, 1] == 0
    kept = [int(heights[is_still].sum(axis=0).argmin())]
    while True:
        gain = (heights[:, kept].min(axis=1, keepdims=True) - heights).clip(min=0)
        if gain.max() < _LEAST_USE:
            return planes[kept]
        kept.append(int((gain.sum(axis=0) * (gain.max(axis=0) >= _LEAST_USE)).argmax()))


def _power(plant: Plant, tailrace: Tailrace | None, points: Floats) -> Floats:
    own = plant.figures
    volume, flow, spill = points.T
    loss = own["loss"] * (own["loss_type"] == np.array([_PERCENT, _METRES]))
    below = own["tailrace"] if own["tailrace"].any() else [own["mean_tailrace"]]
    hydraulics = Hydraulics(
        tuple(own["forebay"]),
        (0.0,) if tailrace else tuple(below),
        own["productivity"],
        loss[0] / 100,
        loss[1],
        own["spill_raises_tailrace"] > 0,
    )
    outflow = flow + spill * hydraulics.spill_raises_tailrace
    head = hydraulics.net_head(volume, outflow)
    if tailrace:
        head = head - tailrace(outflow) * (1 - hydraulics.loss_fraction)
    return np.asarray(hydraulics.productivity * flow * head.clip(min=0))
