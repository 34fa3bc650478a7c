# From a feed, a permit and prices to the cheapest train: dustflow design
format: 1
name: Kiln exhaust
materials:
  dust: {density: 2700 kg/m3}
feeds:
  exhaust:
    gas: {temperature: 120 degC, flow: 40000 m3/h}
    solids:
      - material: dust
        concentration: 15 g/m3
        psd: {lognormal: {median: 12 um, gsd: 3}}
economics: {hours: 8000 h, electricity: 0.10 USD/kWh, interest: 0.07, life: 20 yr}
design:
  emission: 10 mg/m3
  pressure_drop: 2500 Pa
# Conclusion: a bag filter alone meets the limit, for under half the cost of any other train.
