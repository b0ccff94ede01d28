"""Score the models on people and sets that were left out of training."""
