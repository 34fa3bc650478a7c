# Rutile from zircon: a high-tension rougher and a plate cleaner, with the middlings recycled
#
# The resistivities are orders of magnitude, and the separator model is unvalidated: read the
# trends, and put test results under `measured` before relying on the figures.
format: 1
name: Beach sand dry mill
materials:
  rutile: {density: 4200 kg/m3, resistivity: 1e3 ohm m}
  leucoxene: {density: 3800 kg/m3, resistivity: 1e8 ohm m}
  zircon: {density: 4650 kg/m3, resistivity: 1e12 ohm m}
feeds:
  sand:
    temperature: 100 degC   # hot from the dryer, which keeps the zircon's surface dry
    solids:
      - {material: rutile, flow: 1.8 t/h, psd: {lognormal: {median: 150 um, gsd: 1.4}}}
      - {material: leucoxene, flow: 0.2 t/h, psd: {lognormal: {median: 160 um, gsd: 1.4}}}
      - {material: zircon, flow: 3 t/h, psd: {lognormal: {median: 130 um, gsd: 1.4}}}
units:
  rougher:
    type: electrostatic_separator
    kind: drum
    inlet: [sand, rougher.middlings, cleaner.middlings, cleaner.nonconductors]
    width: 4.5 m            # three rolls of 1.5 m
    voltage: 28 kV
    speed: 130 rpm
  cleaner:
    type: electrostatic_separator
    kind: plate
    inlet: rougher.conductors
    width: 3 m
    voltage: 32 kV
limits:
  units.cleaner.conductors_grade.zircon: {max: 1 %}
# Conclusion: met, on a model that no test has checked: the cleaner keeps zircon out of the rutile.
