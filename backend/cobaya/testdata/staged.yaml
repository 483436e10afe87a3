# A Gaussian posterior with a wall through it: see staged.py. The declared speeds make replay pay.
theory:
  staged.Made:

likelihood:
  staged.Power:
  staged.Editor:
  staged.Hoarder:
  staged.Derived:
  staged.Opaque:
  staged.Restless:
  staged.Intruder:

params:
  a: {prior: {min: -2, max: 2}, ref: {dist: norm, loc: 0.5, scale: 0.02}, proposal: 0.05}
  b: {prior: {min: -2, max: 2}, ref: {dist: norm, loc: -0.1, scale: 0.02}, proposal: 0.05}
  n: {prior: {min: -2, max: 2}, ref: 0, proposal: 0.05}
  m: {prior: {min: -2, max: 2}, ref: 0, proposal: 0.05}

prior:
  wall: 'lambda a, b: 0 if a > b else -np.inf'

sampler:
  mcmc:
    measure_speeds: false
