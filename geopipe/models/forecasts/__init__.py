"""What a model hands over: break rates to come, and ways of combining them."""
