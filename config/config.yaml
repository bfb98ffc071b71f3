# yaml-language-server: $schema=schema.json
# The bundled example: 12 configurations of a small quenched ensemble. data/README.md describes them.
ensemble: {name: quenched16, L: 16, T: 24, a_fm: 0.123}
hadron: {type: nucleon, am: 1.09}
correlators:
  - {format: gpdlib, path: "data/cfg_{config}.nc"}
statistics: {method: jackknife, bin_size: 1}
ground_state: {method: plateau, skip: 2}
renormalization:
  scheme: rimom
  file: data/z_rimom.csv
  mu_gev: 2.63
  pz_gev: 1.26
  projection: born
  p4_fraction: 0.312
reconstruction: {method: backus_gilbert, z_max: [7, 5, 6, 8], rho: 1.0e-3, x_c: 2.0}
matching: {mu_gev: 2.0, alpha_s: 0.30, inverse: subtractive}
