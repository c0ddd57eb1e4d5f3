"""The way in: the user's objects, checked, cleaned, sorted and made into a `Series`."""
