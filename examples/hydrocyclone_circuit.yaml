# Two hydrocyclone stages deslime a sand; the second stage's overflow returns to the first
format: 1
name: Two-stage desliming
materials:
  quartz: {density: 2650 kg/m3}
feeds:
  pulp:
    liquid: {percent_solids: 30 %, temperature: 20 degC, pressure: 1 atm}
    solids:
      - material: quartz
        flow: 60 t/h
        psd: {rosin_rammler: {size: 150 um, n: 0.9}}
  wash:
    liquid: {flow: 90 m3/h, temperature: 20 degC, pressure: 1 atm}
units:
  feed_pump: {type: pump, inlet: [pulp, secondary.overflow], outlet_pressure: 1.4 barg}
  primary:
    type: hydrocyclone
    inlet: feed_pump.out
    model: plitt
    count: 4
    diameter: 250 mm
    inlet_diameter: 65 mm
    overflow_diameter: 90 mm
    apex_diameter: 50 mm
    free_vortex_height: 900 mm
  # Fines reach the underflow with its water, so it is diluted and classified again.
  wash_pump: {type: pump, inlet: [primary.underflow, wash], outlet_pressure: 1.6 barg}
  secondary:
    type: hydrocyclone
    inlet: wash_pump.out
    model: plitt
    count: 2
    diameter: 250 mm
    inlet_diameter: 65 mm
    overflow_diameter: 90 mm
    apex_diameter: 54 mm
    free_vortex_height: 900 mm
limits:
  streams.primary.overflow.d80: {max: 45 um}
  streams.secondary.underflow.solids_mass_fraction: {min: 65 %}
# Conclusion: at risk until the cyclones are calibrated on a plant survey.
