"""cogtui's Cobaya worker: the posterior of an input file, one JSON object a line.

The only argument is JSON: {"file": PATH, "sum": SHA256, "fast": NAMES or null}. The worker
greets with {"protocol": 1}, adding "error" if Cobaya cannot build the model, and answers

    {"id": 7, "describe": true}           with the parameters, their priors and their speeds
    {"id": 7, "sketch": true}             with what the model needs of its theories, from one call
    {"id": 7, "point": [...], "slot": 0}  with the log posterior and the derived parameters

If the description has a "replay", its "plan" and "family" go into the argument of the chains'
workers. A point with "tape": true is then answered with a tape as well. These go to the understudy,
and their first two keys must come in this order:

    {"id": 7, "load": REEL, "tapes": NAMES, "data": {NAME: TAPE}}
    {"id": 7, "load": REEL, "tapes": NAMES, "make": true, "checks": MATRIX}
    {"id": 7, "replay": [...], "reel": REEL, "weights": VECTOR}
    {"id": 7, "excerpt": REEL}

Tapes, and the doubles of a vector or a matrix, are in base 64.

With "values": {NAME: NUMBER} in its argument, it answers any request with the model at that point.
With "export": {"table": PATH, "root": PATH}, it answers by writing that table as Cobaya's files.

"changes" and "packages_path" alter the file. "kept" names a file that holds the "input" of an earlier
description, and is read in its place. With "sources", the worker refuses code that has been edited.

"offered" names files with the needs of other models, which a description takes on if they leave this
one as it is. "needs" names a file with those of that description, for every later worker.

It runs on Cobaya 3.3 and Python 3.8, and all later ones.
"""
