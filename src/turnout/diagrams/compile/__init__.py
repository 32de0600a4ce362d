"""From a study's legs and runs to its `Structure`, by whichever construction suits each."""
