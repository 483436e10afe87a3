"""cogtui's Cobaya worker: the posterior of an input file, one JSON object a line.

The only argument is JSON: {"file": PATH, "sum": SHA256, "fast": NAMES or null}. The worker
greets with {"protocol": 1}, adding "error" if Cobaya cannot build the model, and answers

    {"id": 7, "describe": true}           with the parameters, their priors and their speeds
    {"id": 7, "point": [...], "slot": 0}  with the log posterior and the derived parameters

With "values": {NAME: NUMBER} in its argument, it answers any request with the model at that point.

It runs on Cobaya 3.3 and Python 3.8, and all later ones.
"""
