# A 2D2D cyclone by Lapple's method (Bhaisare et al.): cut size 5.17 um, 150 Pa
format: 1
name: 2D2D cyclone
materials:
  solid: {density: 1000 kg/m3}
feeds:
  air:
    # 10.47 m/s in an inlet of 125 by 62.5 mm
    gas: {flow: 0.0818 m3/s, density: 1.164 kg/m3, viscosity: 1.872e-5 Pa s}
    solids:
      # Amount and sizes are made up; the cut size and pressure drop depend on neither.
      - material: solid
        concentration: 5 g/m3
        psd: {lognormal: {median: 20 um, gsd: 2.2}}
units:
  cyclone:
    type: cyclone
    inlet: air
    geometry: 2d2d
    diameter: 0.25 m
    model: lapple
    pressure_constant: 4.7  # the authors' K; Shepherd and Lapple's own 16 gives 511 Pa
# Conclusion: the cut size and pressure drop are the authors'.
