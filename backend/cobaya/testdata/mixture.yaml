# Two overlapping Gaussians under priors that are not flat.
likelihood:
  gaussian_mixture:
    means: [[0.6, 0.2, 1.2], [1.1, 0.7, 1.6]]
    covs:
      - [[0.09, 0.03, 0], [0.03, 0.09, 0], [0, 0, 0.25]]
      - [[0.09, -0.02, 0], [-0.02, 0.06, 0.03], [0, 0.03, 0.25]]
    weights: [0.6, 0.4]

params:
  a:
    prior: {dist: loguniform, a: 0.05, b: 5}
    ref: {dist: norm, loc: 0.7, scale: 0.1}
    proposal: 0.3
    latex: \alpha
  b:
    prior: {dist: norm, loc: 0, scale: 0.5}
    ref: 0.3
  c:
    prior: {dist: gamma, a: 2, scale: 0.5}
  total:
    derived: "lambda a, b, c: a + b + c"

prior:
  slant: "lambda a, c: -(a - c) ** 2"

sampler:
  mcmc:
    Rminus1_stop: 0.005

output: chains/mixture
