"""From a study's entry in the config and its data, to the sample that its analyses receive."""
