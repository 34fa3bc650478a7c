# Size one small cyclone to two efficiency targets, to take fly ash out ahead of an analyser
# The book finds 25 m/s by trial, from wrong gas properties; sizing finds about 21 m/s.
# The gas is below its dew point, which the result warns of.
format: 1
name: Fly ash before an analyser
materials:
  ash: {density: 2300 kg/m3}
feeds:
  sample:
    gas:
      composition: {CO2: 0.15, O2: 0.05, N2: 0.68, H2O: 0.12}
      temperature: 30 degC
      pressure: 1 atm
      flow: 0.01 m3/s
    solids:
      # The book gives no amount, and Stairmand's method does not depend on it.
      - material: ash
        concentration: 1 g/m3
        psd:
          cumulative:
            sizes: [5, 10, 20, 30, 40, 50]
            unit: um
            undersize: [15, 34, 58, 72, 80, 85]
units:
  cyclone:
    type: cyclone
    inlet: sample
    geometry: stairmand_he
    count: 1
    model: stairmand
    efficiency_above:
      - {size: 10 um, efficiency: 99 %}
      - {size: 5 um, efficiency: 90 %}
# Conclusion: it meets both targets on paper, but so fast an inlet picks dust up again.
