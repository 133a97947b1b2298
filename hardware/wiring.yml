# The source of wiring.svg: run hardware/build.
metadata:
  title: Quadbox front panel

options:
  fontname: sans-serif

connectors:
  Pi:
    type: Raspberry Pi 4 or 5
    subtype: 40-pin header
    pins: [1, 3, 5, 6, 11, 9, 36, 33, 32, 31, 34]
    pinlabels: [3V3, BCM 2, BCM 3, GND, BCM 17, GND, BCM 16, BCM 13, BCM 12, BCM 6, GND]
    show_pincount: false
  OLED:
    type: SSD1306 or SH1106, I2C
    pinlabels: [VCC, SDA, SCL, GND]
    show_pincount: false
    notes: Pin order varies. Go by the labels.
  LED:
    type: 5 mm
    pinlabels: [anode, cathode]
    show_pincount: false
    notes: 330 ohm in series with the anode
  Set Forward: &button
    type: Normally open
    pinlabels: ["NO", COM]
    show_pincount: false
  Pause: *button
  Volume up: *button
  Volume down: *button

cables:
  Display:
    colors: [RD, BU, YE, BK]
    length: 0.2
    gauge: 26 AWG
  Light:
    colors: [OG, BK]
    length: 0.2
    gauge: 26 AWG
  Buttons:
    colors: [GN, WH, VT, GY, BK]
    length: 0.2
    gauge: 26 AWG

connections:
  - [Pi: [1, 3, 5, 6], Display: [1, 2, 3, 4], OLED: [1, 2, 3, 4]]
  - [Pi: [11, 9], Light: [1, 2], LED: [1, 2]]
  - [Pi: [36, 34], Buttons: [1, 5], Set Forward: [1, 2]]
  - [Pi: [33, 34], Buttons: [2, 5], Pause: [1, 2]]
  - [Pi: [32, 34], Buttons: [3, 5], Volume up: [1, 2]]
  - [Pi: [31, 34], Buttons: [4, 5], Volume down: [1, 2]]
