"""The version of pyrender that this follows."""

__version__ = "0.1.45"
