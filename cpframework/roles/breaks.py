"""The break, beside the roles that pass it on. It is defined in `cpframework.values.breaks`."""

from cpframework.values.breaks import KINDS, Break, Kind

__all__ = ["KINDS", "Break", "Kind"]
