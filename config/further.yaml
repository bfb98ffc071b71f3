# The axial and tensor operators, on 8 of the same configurations. Their results go to results/axial and results/tensor.
further:
  axial:
    operator: axial
    correlators:
      - {format: gpdlib, path: "data/polarized/cfg_{config}.nc"}
    renormalization:
      scheme: rimom
      file: data/polarized/z_axial.csv
      insertion: gamma3_gamma5
      mu_gev: 2.63
      pz_gev: 1.26
      projection: born
      p4_fraction: 0.312
  tensor:
    operator: tensor
    correlators:
      - {format: gpdlib, path: "data/polarized/cfg_{config}.nc"}
    renormalization:
      scheme: rimom
      file: data/polarized/z_tensor.csv
      mu_gev: 2.63
      pz_gev: 1.26
      projection: born
      p4_fraction: 0.312
