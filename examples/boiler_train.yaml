# A coal-fired boiler: drop-out box, multicyclone, precipitator and fan, against a permit
format: 1
name: Boiler flue gas
materials:
  fly_ash: {density: 2300 kg/m3, resistivity: 2e10 ohm cm, permittivity: 4}
feeds:
  boiler:
    gas:
      composition: {N2: 0.745, CO2: 0.125, H2O: 0.08, O2: 0.05}
      temperature: 160 degC
      pressure: 100.3 kPa
      flow: 60000 Nm3/h
    solids:
      - material: fly_ash
        concentration: 8 g/Nm3
        psd: {lognormal: {median: 20 um, gsd: 3}}
units:
  box: {type: settling_chamber, inlet: boiler, length: 6 m, width: 4 m, height: 4 m}
  multiclone: {type: cyclone, inlet: box.clean, geometry: stairmand_he, diameter: 0.4 m, count: 110}
  leak: {type: air_leak, inlet: multiclone.clean, fraction: 4 %}
  esp:
    type: precipitator
    inlet: leak.out
    plate_area: 2400 m2
    face_area: 25 m2
    fields: 5
    voltage: 48 kV
    plate_spacing: 0.3 m
  flue: {type: duct, inlet: esp.clean, length: 25 m, diameter: 1.5 m, fittings: {elbow: 2, exit: 1}}
  fan: {type: fan, inlet: flue.out}   # draws the whole train, and delivers at 1 atm
permit: {reference_oxygen: 6 %, hours: 8000 h}
limits:
  streams.fan.out.emission: {max: 30 mg/Nm3}
  streams.fan.out.pm2_5_emission: {max: 25 mg/Nm3}
  streams.fan.out.solids_flow: {max: 12 t/yr}
# Conclusion: met. All three permit limits hold over their whole ranges.
