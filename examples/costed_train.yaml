# A cyclone and bag filter with their capital and yearly cost, a quote and a product credit
format: 1
name: Spray dryer exhaust, costed
materials:
  powder: {density: 1400 kg/m3}
feeds:
  exhaust:
    gas: {temperature: 90 degC, flow: 30000 m3/h}
    solids:
      - material: powder
        concentration: 8 g/m3
        psd: {lognormal: {median: 25 um, gsd: 2.5}}
units:
  bank: {type: cyclone, inlet: exhaust, geometry: stairmand_he, diameter: 1.1 m, count: 4}
  bags: {type: bag_filter, inlet: bank.clean, cleaning: pulse_jet, cloth_area: 400 m2}
  fan:  {type: fan, inlet: bags.clean}
limits:
  streams.fan.out.emission: {max: 20 mg/Nm3}
economics:
  hours: 7500 h
  electricity: 0.12 USD/kWh
  interest: 7 %
  life: 15 yr
  disposal: 60 USD/t                    # for the filter's catch
  products:
    bank.dust: {credit: 40 USD/t}       # the cyclones' catch is sold
  units:
    bank: {material: stainless_steel}
    fan: {purchased: 21000 USD}         # a vendor's quote
# Conclusion: met. Buy on quotes, since the costs are good only to a factor of about 2.
