"""Train and evaluate the models on public recordings. Only this package needs torch."""
