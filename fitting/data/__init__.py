"""Components, measurements, units and readers."""
