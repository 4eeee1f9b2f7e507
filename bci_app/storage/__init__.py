"""Recordings, profiles and other programs' files."""
