"""Renders many models, on this machine or on a Dask cluster, with the same bytes either way."""

from ._run import Summary, render

__all__ = ["Summary", "render"]
