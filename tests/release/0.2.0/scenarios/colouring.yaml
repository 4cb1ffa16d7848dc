# Luxembourg and its three neighbours all border each other, so three inks cannot colour this
# map: one border must have the same ink on both sides. The agents find the least harmful one,
# counting a clash by the rough length of its border in tens of kilometres.
version: 1
name: three inks
objective: min

domains:
  ink:
    values: [red, green, blue]

variables:
  belgium: {domain: ink}
  france: {domain: ink, cost_function: "0 if france == 'blue' else 1"}
  germany: {domain: ink}
  luxembourg: {domain: ink}
  netherlands: {domain: ink, cost_function: "0 if netherlands == 'red' else 1"}
  switzerland: {domain: ink}

constraints:
  be_fr: {type: intention, function: 62 if belgium == france else 0}
  be_de: {type: intention, function: 17 if belgium == germany else 0}
  be_lu: {type: intention, function: 15 if belgium == luxembourg else 0}
  be_nl: {type: intention, function: 45 if belgium == netherlands else 0}
  de_fr: {type: intention, function: 45 if germany == france else 0}
  de_lu: {type: intention, function: 14 if germany == luxembourg else 0}
  de_nl: {type: intention, function: 57 if germany == netherlands else 0}
  de_ch: {type: intention, function: 35 if germany == switzerland else 0}
  fr_lu: {type: intention, function: 7 if france == luxembourg else 0}
  fr_ch: {type: intention, function: 57 if france == switzerland else 0}
