# A dryer exhaust through a settling chamber, four cyclones, a bag filter and a HEPA stage.
format: 1
name: Dryer exhaust
materials:
  dust: {density: 2500 kg/m3}
feeds:
  exhaust:
    gas: {composition: nitrogen, temperature: 150 degC, pressure: 1 atm, flow: 4000 m3/h}
    solids:
      - material: dust
        concentration: 10 g/m3                # or flow: 40 kg/h
        psd: {lognormal: {median: 15 um, gsd: 2.5}}
units:
  box:   {type: settling_chamber, inlet: exhaust, length: 4 m, width: 2 m, height: 1.5 m}
  bank:  {type: cyclone, inlet: box.clean, geometry: stairmand_he, diameter: 0.42 m, count: 4}
  bags:  {type: bag_filter, inlet: bank.clean, cleaning: pulse_jet, cloth_area: 60 m2}
  final: {type: hepa, inlet: bags.clean, grade: H13, media_area: 60 m2}
limits:
  streams.final.clean.concentration: {max: 0.1 mg/m3}
# Conclusion: met, by a wide margin.
