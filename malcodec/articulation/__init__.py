"""From speech to measured articulator tracks by way of continuity maps, as in section 4 of Nix and Hogden (1998)."""

from malcodec.articulation.experiment import Articulation, fit_articulation

__all__ = ["Articulation", "fit_articulation"]
