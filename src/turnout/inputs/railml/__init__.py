"""Infrastructure in railML 2 and 3, read into tracks and the moves between their tips."""
