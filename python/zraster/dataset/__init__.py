"""Renders many models, on this machine or on a Dask cluster, with the same bytes either way."""

from ._run import render
from ._summary import Summary

__all__ = ["Summary", "render"]
