# A classifier's partition curve from made-up sieve analyses of its products (dustflow calibrate)
format: 1
name: Mill classifier survey
materials:
  ore: {density: 2700 kg/m3}
feeds:
  discharge:
    solids:
      - material: ore
        flow: 80 t/h
        psd: {rosin_rammler: {size: 170 um, n: 1}}
units:
  separator: {type: classifier, inlet: discharge, curve: plitt, cut_size: 100 um, sharpness: 3}
calibrate:
  # Made up: a cut size of 120 um, a sharpness of 2.2 and a bypass of 22 %, and noise added.
  partition:
    unit: separator
    feed:                      # gives the share that goes to coarse; or state `coarse_share`
      fractions:
        edges: [38, 53, 75, 106, 150, 212, 300, 425, 600]
        unit: um
        mass: [20.7, 6.8, 9.1, 10.6, 12.1, 11.8, 11.4, 8.9, 5.8, 2.8]
    coarse:
      fractions:
        edges: [38, 53, 75, 106, 150, 212, 300, 425, 600]
        unit: um
        mass: [7.7, 3.1, 4.8, 8.2, 13.1, 17.2, 17.6, 14.8, 8.4, 5.0]
    fine:
      fractions:
        edges: [38, 53, 75, 106, 150, 212, 300, 425, 600]
        unit: um
        mass: [39.3, 12.7, 14.9, 15.7, 11.6, 5.1, 0.7, 0, 0, 0]
# Conclusion: the classifier cuts at about 120 um, and a fifth of the feed bypasses it.
