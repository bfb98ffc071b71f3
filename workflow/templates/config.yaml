# yaml-language-server: $schema=schema.json
# Fill in the empty values: physical inputs have no defaults. Paths are relative to this analysis folder.
# docs/reference/config.md in gpdlib's repository lists every key.
ensemble:
  name:
  L:
  T:
  a_fm:
hadron:
  type: nucleon # or pion
  am: # or mass_gev: ..., or mass_fit: [first t, last t]

# One entry for each set of files. `gpdlib inspect FILES` prints this block for yours.
correlators:
  - {format: gpdlib, path: "data/cfg_{config}.nc"}

statistics: {method: jackknife, bin_size: 1}
ground_state: {method: plateau, skip: 2} # tau = skip .. t_sink - skip

# Without the sections below, the run ends at the bare quasi-GPDs.
# renormalization:
#   scheme: rimom # or ratio, or hybrid with z_s; those two need no other key
#   file:         # a table of z, re, re_err, im, im_err; renormalized = Z(z) * bare
#   mu_gev:
#   pz_gev:       # positive: parallel to the hadron's momentum
#   projection:   # minimal, pslash or born
#   p4_fraction:  # p_4^2/mu^2, for born
# reconstruction:
#   method: backus_gilbert
#   z_max:        # a list, in a; the first is preferred
# matching:
#   mu_gev:
#   alpha_s:
