"""The methods that `auto` is a list of. The decompositions find their schedules by some of them."""
