# One pass through a room air purifier: mesh, carbon, HEPA, UV and ioniser
format: 1
name: Room air purifier
materials:
  dust: {density: 2000 kg/m3}
  smoke: {density: 1100 kg/m3}
  bacteria: {density: 1100 kg/m3}
  dead_bacteria: {density: 1100 kg/m3}
feeds:
  room:
    gas:
      composition: {air: 0.9899998, water: 0.01, toluene: 0.2 ppm}
      temperature: 22 degC
      pressure: 1 atm
      flow: 300 m3/h
    solids:
      - {material: dust, concentration: 40 ug/m3, psd: {lognormal: {median: 8 um, gsd: 2.2}}}
      - {material: smoke, concentration: 35 ug/m3, psd: {lognormal: {median: 0.3 um, gsd: 1.8}}}
      - {material: bacteria, concentration: 1 ng/m3, psd: {lognormal: {median: 1 um, gsd: 1.6}}}
units:
  mesh: {type: fibrous_filter, inlet: room, grade: mesh, media_area: 0.15 m2}
  carbon:
    type: carbon_bed
    inlet: mesh.clean
    vapour: toluene
    face_area: 0.25 m2
    depth: 30 mm
    breakthrough: 50 %
  hepa: {type: hepa, inlet: carbon.clean, grade: H13, media_area: 5 m2}
  lamp:
    type: uv
    inlet: hepa.clean
    material: bacteria
    becomes: dead_bacteria
    d90: 12 J/m2                    # an illustration: take the figure for your organism
    lamp_power: 30 W
  ioniser: {type: precipitator, inlet: lamp.out, model: two_stage, plate_area: 1.5 m2}
limits:
  streams.ioniser.clean.concentration: {max: 0.05 ug/m3}
  units.carbon.removal: {min: 80 %}
  units.lamp.log_reduction: {min: 1}
# Conclusion: at risk. The carbon takes over 80 % of the toluene only if it is changed early.
