"""The maths behind the parts, a folder for each family of methods. Nothing here is registered."""
