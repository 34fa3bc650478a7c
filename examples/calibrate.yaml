# Fit a cyclone's cut size and the dust's fineness to made-up plant tests (dustflow calibrate)
format: 1
name: Cyclone bank as tested
materials:
  dust: {density: 2500 kg/m3}
feeds:
  exhaust:
    gas: {composition: air, temperature: 60 degC, pressure: 1 atm, flow: 6000 m3/h}
    solids:
      - material: dust
        concentration: 5 g/m3
        psd: {lognormal: {median: 15 um, gsd: 2.5}}
units:
  bank: {type: cyclone, inlet: exhaust, geometry: stairmand_he, diameter: 0.5 m, count: 4}
calibrate:
  fit:
    units.bank.cut_size_factor: {min: 0.3, max: 3}
    feeds.exhaust.solids.psd.lognormal.median:
  relative_sd: 5 %             # of a stack test
  psd_sd: 1 %                  # of the mass in each class of a sample
  # Made up: the model with a factor of 1.25 and a median of 12 um, and noise added.
  # Take the sample out, and the stack tests alone can hardly tell the two apart.
  tests:
    - name: Low load
      conditions: {feeds.exhaust.gas.flow: 4500 m3/h, feeds.exhaust.solids.concentration: 4.2 g/m3}
      measured: {streams.bank.clean.concentration: 686 mg/m3}
    - name: Full load
      conditions: {feeds.exhaust.gas.flow: 6000 m3/h, feeds.exhaust.solids.concentration: 5.1 g/m3}
      measured: {streams.bank.clean.concentration: 717 mg/m3}
      psds:
        bank.dust:
          cumulative:
            sizes: [3, 5, 8, 12, 20, 32, 50]
            unit: um
            undersize: [2.4, 11.2, 26.7, 44.7, 68.1, 84.2, 93.3]
    - name: Overload
      conditions: {feeds.exhaust.gas.flow: 7000 m3/h, feeds.exhaust.solids.concentration: 5.6 g/m3}
      measured: {streams.bank.clean.concentration: 686 mg/m3}
# Conclusion: the tests fix the cut size to about 7 %, and show a finer dust than was assumed.
