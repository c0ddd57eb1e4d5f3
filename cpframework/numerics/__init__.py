"""Maths that several parts share, and that plugin authors may use."""
