# CAMB's background against made-up distance measurements. The calibration is a fast parameter.
theory:
  camb:

likelihood:
  distances:
    external: import_module("distances").loglike
    input_params: [calibration]
    requires:
      angular_diameter_distance: {z: [0.4, 0.9, 2.3]}
      Hubble: {z: [0.4, 0.9, 2.3]}
      rdrag:

params:
  ombh2:
    prior: {dist: norm, loc: 0.0222, scale: 0.0005}
    ref: {dist: norm, loc: 0.0222, scale: 0.0002}
    proposal: 0.0005
    latex: \Omega_\mathrm{b} h^2
  omch2:
    prior: {min: 0.03, max: 0.3}
    ref: {dist: norm, loc: 0.12, scale: 0.005}
    proposal: 0.005
    latex: \Omega_\mathrm{c} h^2
  H0:
    prior: {min: 50, max: 90}
    ref: {dist: norm, loc: 68, scale: 1}
    proposal: 1
    latex: H_0
  omk:
    prior: {min: -0.3, max: 0.3}
    ref: {dist: norm, loc: 0, scale: 0.01}
    proposal: 0.02
    latex: \Omega_k
  calibration:
    prior: {dist: norm, loc: 1, scale: 0.01}
    ref: {dist: norm, loc: 1, scale: 0.003}
    proposal: 0.005
  mnu: 0.06
  omegam:
    latex: \Omega_\mathrm{m}

sampler:
  mcmc:
    Rminus1_stop: 0.01

output: chains/distances
