# What each of four machines really draws, and what shutting gates does to the rest.
#   dustflow run wood_shop.yaml --units us      dustflow sweep wood_shop.yaml --units us
format: 1
name: Wood shop
materials:
  wood: {density: 45 lb/ft3}
feeds:
  saw:
    gas: {flow: auto}
    solids: {material: wood, flow: 20 lb/h, psd: {lognormal: {median: 300 um, gsd: 3}}}
  planer:
    gas: {flow: auto}
    solids: {material: wood, flow: 150 lb/h, psd: {lognormal: {median: 1500 um, gsd: 2.5}}}
  sander:
    gas: {flow: auto}
    solids: {material: wood, flow: 15 lb/h, psd: {lognormal: {median: 40 um, gsd: 2.8}}}
  router:
    gas: {flow: auto}
    solids: {material: wood, flow: 5 lb/h, psd: {lognormal: {median: 250 um, gsd: 2.5}}}
units:
  saw_hood: {type: hood, inlet: saw, diameter: 5 in, entry_loss: 1}
  saw_gate: {type: damper, inlet: saw_hood.out, diameter: 5 in}
  saw_duct: {type: duct, inlet: saw_gate.out, diameter: 5 in, length: 20 ft, elbows: {count: 2}}
  planer_hood: {type: hood, inlet: planer, diameter: 6 in, kind: tapered}
  planer_gate: {type: damper, inlet: planer_hood.out, diameter: 6 in, opening: 70 %}
  planer_duct:
    {type: duct, inlet: planer_gate.out, diameter: 6 in, length: 12 ft, hose_length: 4 ft,
     elbows: {count: 1}, branch_angle: 30 deg}
  first_main: {type: duct, inlet: [saw_duct.out, planer_duct.out], diameter: 7 in, length: 15 ft}
  sander_hood:
    {type: hood, inlet: sander, diameter: 6 in, kind: tapered, face_area: 1 ft2, distance: 6 in}
  sander_gate: {type: damper, inlet: sander_hood.out, diameter: 6 in, opening: 62 %}
  sander_duct:
    {type: duct, inlet: sander_gate.out, diameter: 6 in, length: 14 ft, elbows: {count: 2},
     branch_angle: 30 deg}
  router_hood: {type: hood, inlet: router, diameter: 4 in, kind: flanged}
  router_gate: {type: damper, inlet: router_hood.out, diameter: 4 in}
  router_duct:
    {type: duct, inlet: router_gate.out, diameter: 4 in, length: 18 ft, hose_length: 6 ft,
     elbows: {count: 2}, branch_angle: 45 deg}
  main:
    {type: duct, inlet: [first_main.out, sander_duct.out, router_duct.out], diameter: 10 in,
     length: 25 ft, elbows: {count: 2, radius_ratio: 2}}
  cyclone: {type: cyclone, inlet: main.out, geometry: 1d3d, diameter: 30 in}
  filter: {type: cartridge_filter, inlet: cyclone.clean, media_area: 1400 ft2}
  fan:
    type: fan
    inlet: filter.clean
    speed: 3650 rpm
    curve: {file: wood_shop_fan.csv, outlet_diameter: 11 in}
  stack: {type: duct, inlet: fan.out, diameter: 12 in, length: 12 ft, fittings: {exit: 1}}
limits:
  units.main.velocity: {min: 3500 ft/min}
  streams.stack.out.concentration: {max: 0.005 gr/ft3}
sweep:
  vary:
    units.saw_gate.shut: [0, 1]
    units.planer_gate.shut: [0, 1]
    units.router_gate.shut: [0, 1]
  outputs:
    [streams.saw.volume_flow, streams.planer.volume_flow, streams.sander.volume_flow,
     streams.router.volume_flow]
# Conclusion: met only with all gates open. With the saw and the planer shut, dust settles in the main.
