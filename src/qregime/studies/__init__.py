"""From a study in the config to calls into the library, and tidy results."""
