# Tubular centrifuge clarifying a viscous liquid (Geankoplis): critical diameter 0.747 um
format: 1
name: Tubular centrifuge
materials:
  solid: {density: 1461 kg/m3}
feeds:
  liquor:
    liquid: {flow: 0.002832 m3/h, density: 801 kg/m3, viscosity: 100 cP}
    solids:
      # The book gives neither an amount nor sizes; the critical diameter depends on neither.
      - material: solid
        percent_solids: 1 %
        psd: {lognormal: {median: 1 um, gsd: 2}}
units:
  bowl:
    type: centrifuge
    inlet: liquor
    speed: 23000 rpm
    inner_radius: 7.16 mm
    outer_radius: 22.25 mm
    length: 0.197 m
# Conclusion: the critical diameter is the book's.
