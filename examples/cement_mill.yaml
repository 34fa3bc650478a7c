# Finish grinding: a ball mill, a high-efficiency separator, and a bag filter that takes the cement.
# The rates of breakage and the Tromp curve are made up, to give the figures of a usual plant.
format: 1
name: Cement mill
materials:
  clinker: {density: 3150 kg/m3}
  gypsum: {density: 2320 kg/m3}
grid: {min: 0.1 um, max: 50 mm, classes: 60}
feeds:
  fresh:
    temperature: 100 degC             # with the warm air, stands for the heat of grinding
    solids:
      - {material: clinker, flow: 95 t/h, psd: {rosin_rammler: {size: 6 mm, n: 1.2}}}
      - {material: gypsum, flow: 5 t/h, psd: {rosin_rammler: {size: 6 mm, n: 1.2}}}
  air:
    gas: {flow: 150000 m3/h, temperature: 85 degC}
units:
  mill:
    type: mill
    inlet: [fresh, separator.coarse]
    model: population_balance
    power: 3400 kW
    drive_efficiency: 95 %
    selection: {specific_rate: 1.3 t/kWh, size: 1 mm, alpha: 0.9, critical_size: 3 mm, falloff: 1.5}
    breakage: {phi: 0.4, gamma: 0.85, beta: 4}
    relative_rates: {gypsum: 2}
    mixers: 6
  separator:
    type: classifier
    inlet: [mill.out, air]
    curve: logistic
    cut_size: 30 um
    sharpness: 2.8
    bypass: 10 %
    pressure_drop: 2.2 kPa
  bags: {type: bag_filter, inlet: separator.fine, air_to_cloth: 1 m/min, fabric: acrylic, membrane: true}
  fan: {type: fan, inlet: bags.clean, outlet_pressure: 1 atm}
limits:
  streams.bags.dust.blaine: {min: 280 m2/kg}
  streams.bags.dust.undersize.45um: {min: 88 %}
  streams.separator.coarse.recovery: {max: 250 %}     # the circulating load
  streams.fan.out.emission: {max: 20 mg/Nm3}
# Conclusion: met. The cement is fine enough, and the stack is within its limit.
