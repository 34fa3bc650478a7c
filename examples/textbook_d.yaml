# Equilibrium orbit in a cyclone with a round inlet (Coulson and Richardson, vol. 2): 2.17 um
format: 1
name: Equilibrium orbit
materials:
  solid: {density: 2700 kg/m3}
feeds:
  air:
    # 1.5 m/s in the inlet, which is far slower than is usual: the result warns of it.
    gas: {flow: 0.006627 m3/s, density: 1.3 kg/m3, viscosity: 0.018 mPa s}
    solids:
      # Amount and sizes are made up; the cut size depends on neither.
      - material: solid
        concentration: 1 g/m3
        psd: {lognormal: {median: 5 um, gsd: 2.2}}
units:
  cyclone:
    type: cyclone
    inlet: air
    diameter: 0.3 m
    model: equilibrium_orbit
    geometry:
      inlet_diameter: 75 mm
      outlet_diameter: 75 mm
      total_height: 1.2 m
      # The book does not give these three, and this model does not use them.
      outlet_depth: 0.15 m
      barrel_height: 0.45 m
      dust_diameter: 0.11 m
# Conclusion: the cut size is the book's, but no plant cyclone should run so slowly.
