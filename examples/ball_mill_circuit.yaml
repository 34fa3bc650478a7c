# A wet ball mill in closed circuit with a cluster of hydrocyclones: a case of Moly-Cop Tools
format: 1
name: Ball mill circuit
materials:
  ore: {density: 2800 kg/m3}
grid: {min: 0.1 um, max: 25.4 mm, classes: 80}
feeds:
  ore:
    liquid: {flow: 282 m3/h}          # makes the mill's discharge 72 % solids
    solids:
      - material: ore
        flow: 504 t/h
        psd:
          cumulative:
            unit: um
            sizes: [38, 53, 75, 106, 150, 212, 300, 425, 600, 850, 1180, 1700, 2360, 3350, 4750,
                    6700, 9500, 12700, 19050, 25400]
            undersize: [9.78, 11.31, 12.64, 14.12, 15.78, 18.01, 20.16, 23.04, 26.54, 28.6, 33.04,
                        37.93, 43.71, 54.82, 65.97, 79.27, 87.83, 91.95, 94.43, 100]
  sump_water:
    liquid: {flow: 471 m3/h}          # and the overflow 40.1 %
units:
  mill:
    type: mill
    inlet: [ore, cyclones.underflow]
    model: population_balance
    power: 4316 kW
    drive_efficiency: 90 %
    energy_factor: 1.16               # assumed: only the balls' share of the net power grinds
    mixers: 2                         # assumed
    selection:
      {specific_rate: 0.009686 t/kWh, size: 1 um, alpha: 0.659, critical_size: 7093 um, falloff: 2.5}
    breakage: {phi: 0.4, gamma: 0.65, beta: 4}
  pump: {type: pump, inlet: [mill.out, sump_water], outlet_pressure: 10 psig}
  cyclones:
    type: hydrocyclone
    inlet: pump.out
    count: 6
    diameter: 26 in
    inlet_diameter: 6.5 in
    overflow_diameter: 9.1 in
    apex_diameter: 4.51 in
    free_vortex_height: 78 in
    water_split: 37.5 %
    # Plitt's model, set to the stated 183.3 um, sharpness of 1.34 and 7.7 psi at the stated duty
    cut_factor: 0.604
    sharpness_factor: 0.459
    pressure_factor: 0.46
    model_error: {cut_size: 1.1, sharpness: 1.1, pressure_drop: 1.1}
limits:
  streams.cyclones.overflow.d80: {max: 212 um}
  streams.cyclones.underflow.recovery: {max: 400 %}   # the circulating load
# Conclusion: met. The overflow is fine enough, at a circulating load that the mill can take.
