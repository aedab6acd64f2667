"""The mathematics, on numpy and scipy. Knows neither Blender nor the command line."""
