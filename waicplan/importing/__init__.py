"""Cabins from other tools' files, written as layouts."""
