# What each step to a cleaner stack costs, for a precipitator: dustflow optimize
format: 1
name: Boiler flue gas
materials:
  ash: {density: 2300 kg/m3}
feeds:
  flue:
    gas:
      composition: {N2: 0.73, CO2: 0.12, H2O: 0.09, O2: 0.06}
      temperature: 150 degC
      flow: 150000 m3/h
    solids:
      - material: ash
        concentration: 5 g/m3
        psd: {lognormal: {median: 15 um, gsd: 3}}
units:
  esp: {type: precipitator, inlet: flue, plate_area: 4500 m2, fields: 4}
limits:
  streams.esp.clean.emission: {max: 150 mg/Nm3}
economics: {hours: 8000 h, electricity: 0.10 USD/kWh, interest: 0.07, life: 20 yr}
optimize:
  minimize: [cost.annual, streams.esp.clean.emission]
  points: 12
  vary:
    units.esp.plate_area: {min: 800 m2, max: 8000 m2}
    units.esp.fields: {min: 2, max: 6}
# Conclusion: met all along the front. Each halving of the emission costs over 100,000 USD a year.
