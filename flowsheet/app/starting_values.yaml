# What a new part starts with, so that it solves at once. These are places to start typing, and no
# advice: each is written into the user's file. A target is replaced by the size that it gives.
feed: {gas: {temperature: 20 degC, flow: 1000 m3/h}}
material: {density: 2500 kg/m3}
solids: {flow: 10 kg/h, psd: {lognormal: {median: 15 um, gsd: 2.5}}}
duty:
  flow: 10000 m3/h
  temperature: 20 degC
  concentration: 5 g/m3
  density: 2500 kg/m3
  median: 15 um
  gsd: 2.5
  emission: 50 mg/Nm3
units:
  bag_filter: {cleaning: pulse_jet, air_to_cloth: 1 m/min}
  carbon_bed: {vapour: toluene, face_velocity: 0.3 m/s, depth: 0.3 m}
  cartridge_filter: {air_to_media: 0.5 m/min}
  centrifuge: {speed: 3000 rpm, inner_radius: 0.15 m, outer_radius: 0.25 m, length: 1 m}
  classifier: {curve: plitt, cut_size: 40 um, sharpness: 3}
  cyclone: {geometry: stairmand_he, inlet_velocity: 15 m/s, count: 1}
  electrostatic_separator: {kind: drum, voltage: 28 kV, speed: 130 rpm}
  fibrous_filter: {grade: MERV 8, media_velocity: 0.5 m/s}
  hepa: {grade: H13, media_velocity: 2 cm/s}
  hydrocyclone: {diameter: 0.25 m, count: 1}
  precipitator: {efficiency: 99 %}
  settling_chamber: {length: 4 m, width: 2 m, height: 1.5 m}
  spray_tower: {height: 4 m, gas_velocity: 1 m/s}
  venturi: {throat_velocity: 70 m/s}
  wet_precipitator: {efficiency: 99 %}
