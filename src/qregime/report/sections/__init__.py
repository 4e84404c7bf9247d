"""The parts of a report, each built from saved results."""
