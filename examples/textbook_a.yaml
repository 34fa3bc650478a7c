# Four Stairmand cyclones on hot nitrogen (Coulson and Richardson, vol. 6, example 10.4)
# The book prints 88.7 % and 6.4 mbar; without its rounding these are 87 % and 5.8 mbar.
format: 1
name: Nitrogen at 150 C
materials:
  solid: {density: 2500 kg/m3}
feeds:
  process:
    gas:
      composition: nitrogen
      temperature: 150 degC
      pressure: 1 atm
      flow: 4000 m3/h
      density: 0.81 kg/m3
      viscosity: 0.023 mPa s
    solids:
      # The book gives no amount, and Stairmand's method does not depend on it.
      - material: solid
        concentration: 10 g/m3
        psd:
          cumulative:
            sizes: [2, 5, 10, 20, 30, 40, 50]
            unit: um
            undersize: [4, 10, 30, 55, 65, 75, 90]
units:
  bank:
    type: cyclone
    inlet: process
    geometry: stairmand_he
    diameter: 0.42 m
    count: 4
    model: stairmand
limits:
  units.bank.efficiency: {min: 80 %}
# Conclusion: at risk. The book's method gives over 80 %, but its error reaches down to 70 %.
