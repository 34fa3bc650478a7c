# What a new feed or duty starts with, so that it solves at once. These are places to start typing, and no
# advice: each is written into the user's file.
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
